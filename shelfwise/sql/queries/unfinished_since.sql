-- At most one row: the last daily run that should have replaced an old row of `shown`, and did not.
-- A failure for a date still to come, such as a mistyped year, counts until a run succeeds.
SELECT later.plan_date, later.status, later.error, shown.plan_date AS shown_date
FROM runs AS later
JOIN (
    SELECT shown.plan_date, store, sku, started_at FROM shown LEFT JOIN runs USING (run_id)
    WHERE shown.plan_date < $today
) AS shown ON later.plan_date > shown.plan_date
WHERE later.flow = 'daily'
    AND later.status <> 'succeeded'
    AND (
        later.plan_date <= $today
        OR later.parent_run_id IS NULL AND later.started_at > shown.started_at
    )
    AND coalesce(list_contains(nullif((parameters -> 'stores')::VARCHAR[], []), store), true)
    AND coalesce(list_contains(nullif((parameters -> 'skus')::VARCHAR[], []), sku), true)
ORDER BY later.started_at DESC, shown_date
LIMIT 1
