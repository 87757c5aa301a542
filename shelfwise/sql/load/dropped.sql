-- How many stored days of a series the file covers and has no line for.
SELECT count(*)
FROM (
    SELECT DISTINCT date, store, sku
    FROM {table} AS old
    WHERE old.date BETWEEN $first AND $last
        AND (old.store, old.sku) IN (SELECT store, sku FROM staged_series)
        AND (old.store, old.date) IN (SELECT store, date FROM staged_days)
) AS covered
ANTI JOIN (FROM staged WHERE date BETWEEN $first AND $last) AS new USING (date, store, sku);
