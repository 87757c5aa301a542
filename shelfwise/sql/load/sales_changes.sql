-- Add each product-day whose total changes. It is `overwritten` where that rests on no evidence.
INSERT INTO changed_totals
SELECT date, store, sku, old.units, coalesce(new.units, 0), new.units IS NULL, overwritten
FROM (
    SELECT date, store, sku, round(sum(units), 6) AS units, bool_or(blind IS TRUE) AS overwritten
    FROM old_lines LEFT JOIN (SELECT id, bool_and(blind) AS blind FROM gone GROUP BY id) USING (id)
    GROUP BY ALL
) AS old
SEMI JOIN touched USING (date, store, sku)
LEFT JOIN (SELECT date, store, sku, round(sum(units), 6) AS units FROM merged GROUP BY ALL) AS new
    USING (date, store, sku)
WHERE old.units IS DISTINCT FROM new.units;
