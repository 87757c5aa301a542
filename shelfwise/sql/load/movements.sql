-- One row per line of the file. A plain transfer goes the way of its sign. Many systems write what
-- leaves with a minus, which the kind already says.
CREATE OR REPLACE TEMP TABLE moves AS
SELECT
    date, store, sku, order_id,
    CASE WHEN kind <> 'transfer' THEN kind WHEN units < 0 THEN 'transfer_out' ELSE 'transfer_in' END
        AS kind,
    CASE
        WHEN kind = 'transfer' THEN abs(units)
        WHEN kind IN ('waste', 'transfer_out') AND sum(sign(units)) OVER (PARTITION BY kind) < 0
            THEN -units
        ELSE units
    END AS units
FROM staged
WHERE kind <> 'count'
UNION ALL
-- Counts of several bins make one. Of one bin's counts on a day, the first is nearest the opening.
SELECT date, store, sku, NULL, 'count', sum(units)
FROM (
    SELECT date, store, sku, arg_min(units, coalesce(second, 0)) AS units
    FROM staged WHERE kind = 'count' GROUP BY date, store, sku, part
)
GROUP BY date, store, sku;

-- One row per delivery that is both in the file and stored: once with its order, and once without.
CREATE OR REPLACE TEMP TABLE twice AS
WITH new AS (
    SELECT date, store, sku, order_id IS NULL AS bare, sum(units) AS units
    FROM moves WHERE kind = 'receipt' GROUP BY date, store, sku, bare
    QUALIFY count(*) OVER (PARTITION BY date, store, sku) = 1
),
old AS (
    SELECT date, coalesce(store, 'main') AS store, sku, order_id IS NOT NULL AS bare, sum(units) AS units
    FROM movements WHERE kind = 'receipt' GROUP BY ALL
)
SELECT date, store, sku, 'receipt' AS kind, NULL::VARCHAR AS order_id
FROM new SEMI JOIN old USING (date, store, sku, bare, units);
