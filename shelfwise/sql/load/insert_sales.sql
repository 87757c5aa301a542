-- One row per date, store and sku for sales, and another for returns, so that checks can count them.
-- Sums are rounded, so that they do not depend on the order in which lines were added.
INSERT INTO sales BY NAME
SELECT
    date,
    store,
    sku,
    if(count(*) = 1, sum(units), round(sum(units), 9)) AS units,
    CASE
        WHEN min(price) = max(price) THEN min(price)
        WHEN sum(units) FILTER (price IS NOT NULL) = 0 THEN round(avg(price), 9)
        ELSE round(sum(units * price) / sum(units) FILTER (price IS NOT NULL), 9)
    END AS price
FROM staged
WHERE date BETWEEN $first AND $last
GROUP BY date, store, sku, staged.units < 0
ORDER BY sku, store, date, units;
