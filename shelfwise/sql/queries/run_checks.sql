-- One row per expectation that was not met, the gravest first.
SELECT
    severity,
    expectation,
    count(*) AS found,
    first(concat_ws(': ', store || ' / ' || sku, example) ORDER BY store, sku) AS example,
    any_value(action) AS action
FROM checks
WHERE run_id = $run_id AND severity <> 'ok'
GROUP BY severity, expectation
ORDER BY severity, found DESC, expectation
