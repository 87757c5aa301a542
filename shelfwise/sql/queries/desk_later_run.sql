-- At most one row: the last daily run that began after a plan and should have replaced it.
SELECT plan_date, status, error
FROM runs
WHERE flow = 'daily' AND status <> 'succeeded' AND plan_date >= $day
    AND (parent_run_id IS NULL OR plan_date = $day) AND epoch(started_at) > $started
ORDER BY started_at DESC
LIMIT 1
