-- One row per date, store and sku for sales, and another for returns, so that checks can count them.
SELECT date, store, sku, total(units) AS units, mean_price(units, price) AS price
FROM merged
GROUP BY date, store, sku, merged.units < 0
