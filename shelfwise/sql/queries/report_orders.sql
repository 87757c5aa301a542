-- One row per store and sku of `shown`: its order beside its diagnostics.
SELECT orders.*, diagnostics.* EXCLUDE (plan_date, store, sku, run_id)
FROM orders
SEMI JOIN shown USING (plan_date, store, sku)
LEFT JOIN diagnostics USING (plan_date, store, sku)
ORDER BY store, sku;
