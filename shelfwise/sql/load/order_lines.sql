-- One row per order, store and sku. Lines of one order for the same product are summed.
SELECT
    order_id, store, sku, ordered_on, due_date, supplier, cancelled_on,
    total(units) AS units, mean_price(units, unit_cost) AS unit_cost
FROM (SELECT DISTINCT * EXCLUDE (row) FROM staged)
GROUP BY order_id, store, sku, ordered_on, due_date, supplier, cancelled_on
