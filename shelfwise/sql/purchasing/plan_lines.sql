-- One row per store and sku of a plan date, with when and in what periods it was planned.
SELECT store, sku, order_qty AS advised, model_qty, o.status, reason, cover_periods,
    order_cost / nullif(order_qty, 0) AS planned_cost,
    epoch(started_at) AS planned_at,
    if(settings ->> 'period' = 'week', 7, 1) AS period_days
FROM {orders} AS o LEFT JOIN {runs} USING (run_id)
WHERE o.plan_date = $day
ORDER BY store, sku
