-- One row per store and sku that the file has under another: a name that now has one code, a
-- code that an older export has by name, or a bare name that is now split by variant.
CREATE OR REPLACE TEMP TABLE former AS
WITH named AS (SELECT DISTINCT store, sku, name, bare FROM staged)
SELECT store, sku, min(successor) AS successor
FROM (
    SELECT store, name AS sku, min(sku) AS successor FROM named WHERE name <> sku
    GROUP BY store, name HAVING min(sku) = max(sku)
    UNION ALL
    SELECT store, code, sku FROM staged_series JOIN (
        SELECT name AS sku, min(sku) AS code FROM sold_items GROUP BY name HAVING min(sku) = max(sku)
    ) USING (sku)
    UNION ALL
    SELECT store, bare, sku FROM named WHERE bare IN (FROM bare_names)
)
ANTI JOIN staged_series USING (store, sku)
SEMI JOIN (SELECT DISTINCT coalesce(store, 'main') AS store, sku FROM sales) USING (store, sku)
GROUP BY store, sku;
