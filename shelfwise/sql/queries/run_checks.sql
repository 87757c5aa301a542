-- One row per expectation that a run, or any date of a backfill, did not meet. The gravest first.
SELECT
    severity,
    expectation,
    count(*) AS found,
    first(concat_ws(': ', store || ' / ' || sku, example) ORDER BY store, sku) AS example,
    any_value(action) AS action
FROM checks
WHERE severity <> 'ok'
    AND run_id IN (SELECT run_id FROM runs WHERE $run_id IN (run_id, parent_run_id))
GROUP BY severity, expectation
ORDER BY severity, found DESC, expectation
