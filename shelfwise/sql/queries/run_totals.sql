-- One row, with the leading fields of `Summary`.
SELECT
    (SELECT plan_date FROM runs WHERE run_id = $run_id) AS plan_date,
    count(*) AS series,
    count(*) FILTER (order_qty > 0) AS orders,
    coalesce(sum(order_qty), 0) AS units,
    coalesce(sum(order_cost), 0) AS cost,
    count(*) FILTER (status = 'held') AS held,
    (
        SELECT coalesce(histogram(identifiability), MAP {})
        FROM diagnostics WHERE run_id = $run_id
    ) AS verdicts,
    (SELECT count(DISTINCT (store, sku)) FROM alerts WHERE run_id = $run_id) AS series_with_alerts
FROM orders
WHERE run_id = $run_id
