-- One row per series that the demo shows.
SELECT store, sku, order_qty, policy, reason
FROM latest_orders
WHERE store = '17' OR sku IN ('shelf', 'blocks', 'starved', 'new', 'slow', 'keeps')
ORDER BY store, sku
