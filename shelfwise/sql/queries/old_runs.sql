-- One row per run that `prune` removes. A day's plan is as old as its date. Any other run, such as
-- a backtest of last year, is as old as its start.
SELECT run_id, prefect_run_id
FROM runs
WHERE status <> 'running'
    AND coalesce(plan_date < $before, true)
    AND (flow = 'daily' OR started_at::DATE < $before)
    AND run_id NOT IN (
        SELECT parent_run_id FROM runs WHERE plan_date >= $before AND parent_run_id IS NOT NULL
    )
