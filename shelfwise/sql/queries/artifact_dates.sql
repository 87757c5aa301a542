-- One row per date that a run or its backfill set out to plan: failures, then the newest.
SELECT
    runs.plan_date::VARCHAR AS plan_date,
    runs.status,
    count(sku) AS series,
    count(*) FILTER (order_qty > 0) AS orders,
    count(*) FILTER (orders.status = 'held') AS held,
    sum(order_qty) AS units,
    sum(order_cost) AS cost
FROM runs
LEFT JOIN orders USING (run_id)
WHERE $run_id IN (run_id, parent_run_id) AND runs.plan_date IS NOT NULL
GROUP BY runs.plan_date, runs.status
ORDER BY runs.status = 'succeeded', runs.plan_date DESC
