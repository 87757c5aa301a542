-- One row per series whose total was lowered on some day, the largest loss first.
SELECT store, sku, sum(before - after) AS lost, count(*) AS days, min(date) AS date
FROM changed_totals
WHERE after < before
GROUP BY ALL
ORDER BY lost DESC, store, sku;
