-- One row per store, day and earlier file that has each of this file's totals for that day.
CREATE OR REPLACE TEMP TABLE copies AS
WITH new AS (
    SELECT date, store, sku, units < 0 AS back, total(units) AS units
    FROM new_lines WHERE NOT void AND {needed} GROUP BY date, store, sku, back
),
old AS (
    SELECT date, store, sku, reading, units < 0 AS back, total(units) AS units
    FROM rivals GROUP BY date, store, sku, reading, back
)
SELECT date, store, reading
FROM (
    SELECT date, store, reading, count(*) AS totals
    FROM new JOIN old USING (date, store, sku, back, units) GROUP BY ALL
)
JOIN (SELECT date, store, count(*) AS totals FROM new GROUP BY ALL) USING (date, store, totals);
