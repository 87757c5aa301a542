-- At most one row: a series' newest order beside its diagnostics.
SELECT orders.*, diagnostics.* EXCLUDE (plan_date, store, sku, run_id)
FROM (FROM latest_orders WHERE store = $store AND sku = $sku) AS orders
LEFT JOIN (FROM diagnostics WHERE store = $store AND sku = $sku) AS diagnostics
    USING (plan_date, store, sku)
