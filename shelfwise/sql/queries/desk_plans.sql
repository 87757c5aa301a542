-- One row per run that has orders in latest_orders, the newest first.
SELECT shown.plan_date, run_id, stores, series_shown, settings, epoch(started_at) AS started,
    -- It read its inputs after it had loaded its inbox.
    started + coalesce(stage_seconds['load'] + 1, 0) AS read_at,
    parent_run_id IS NOT NULL AS is_backfill
FROM (
    SELECT plan_date, run_id, list(DISTINCT store) AS stores, count(*) AS series_shown
    FROM {latest_orders} GROUP BY ALL
) AS shown
LEFT JOIN {runs} USING (run_id)
ORDER BY shown.plan_date DESC, started_at DESC, run_id
