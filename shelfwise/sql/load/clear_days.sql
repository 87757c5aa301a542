-- Remove what a file of sales or inventory covers: its series, on the days that it has for their
-- store. A line that a corrected file drops therefore goes too.
DELETE FROM {table} AS old
WHERE old.date BETWEEN $first AND $last
    AND (old.store, old.sku) IN (SELECT store, sku FROM staged_series)
    AND (old.store, old.date) IN (SELECT store, date FROM staged_days);
