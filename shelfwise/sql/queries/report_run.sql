-- One row: the settings of the last run that wrote orders for a date, and the error of any daily
-- run for that date or a later one that has failed since.
SELECT
    settings,
    (
        SELECT arg_max(coalesce(later.error, later.status), later.started_at)
        FROM runs AS later
        WHERE later.flow = 'daily'
            AND later.status IN ('failed', 'interrupted')
            AND (later.parent_run_id IS NULL OR later.plan_date = $plan_date)
            AND later.started_at > runs.started_at
            AND later.plan_date >= $plan_date
    ) AS later_error
FROM runs
WHERE run_id IN (SELECT run_id FROM orders WHERE plan_date = $plan_date)
ORDER BY started_at DESC
LIMIT 1;
