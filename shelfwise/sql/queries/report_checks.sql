-- One row per expectation and series that the runs behind `shown` found fault with.
SELECT store, sku, expectation, severity, rows_affected, example, action
FROM checks
WHERE severity <> 'ok'
    AND run_id IN (SELECT run_id FROM shown)
    AND (sku IS NULL OR (plan_date, store, sku) NOT IN (
        SELECT (plan_date, store, sku) FROM orders ANTI JOIN shown USING (plan_date, store, sku)
        WHERE run_id IN (SELECT run_id FROM shown)
    ))
ORDER BY severity, expectation, store, sku;
