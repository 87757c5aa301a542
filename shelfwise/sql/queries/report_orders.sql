-- One row per store and sku of a plan date: its order beside its diagnostics.
SELECT orders.*, diagnostics.* EXCLUDE (plan_date, store, sku, run_id)
FROM orders LEFT JOIN diagnostics USING (plan_date, store, sku)
WHERE plan_date = $plan_date
ORDER BY store, sku;
