INSERT INTO runs (
    run_id, flow, plan_date, parameters, settings, version, prefect_run_id, parent_run_id,
    status, started_at, published
)
VALUES (?, ?, ?, ?, ?, ?, ?, ?, 'running', now(), false)
