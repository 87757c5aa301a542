-- One row per expectation and series that the runs behind a date's orders found fault with.
SELECT store, sku, expectation, severity, rows_affected, example, action
FROM checks
WHERE plan_date = $plan_date
    AND severity <> 'ok'
    AND run_id IN (SELECT run_id FROM orders WHERE plan_date = $plan_date)
ORDER BY severity, expectation, store, sku;
