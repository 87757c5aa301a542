-- One row per kind of notice of a run, or of a backfill's dates, with the first few of them.
SELECT
    expectation,
    concat_ws(
        ' ',
        array_to_string(list(example ORDER BY example)[:5], ' '),
        CASE WHEN count(*) > 5 THEN 'And ' || (count(*) - 5) || ' more.' END,
        any_value(action)
    ) AS text
FROM checks
WHERE suite = 'operations'
    AND run_id IN (SELECT run_id FROM runs WHERE $run_id IN (run_id, parent_run_id))
GROUP BY expectation
ORDER BY expectation DESC
