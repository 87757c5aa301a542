-- The starts of the runs that planned a date for the whole chain and did all that follows.
-- `stage_seconds` is written last, so a run that was killed after its commit has none.
SELECT epoch(started_at)
FROM runs
WHERE flow = 'daily'
    AND plan_date = $plan_date
    AND status = 'succeeded'
    AND error IS NULL
    AND stage_seconds IS NOT NULL
    AND parent_run_id IS NULL
    AND coalesce(parameters ->> 'stores', '[]') = '[]'
    AND coalesce(parameters ->> 'skus', '[]') = '[]'
