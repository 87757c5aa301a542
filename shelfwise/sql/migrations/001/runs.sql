-- One row per run of a flow. A backfill has one row, and one more for each of its dates.
CREATE TABLE runs (
    run_id VARCHAR NOT NULL, -- The run.
    flow VARCHAR NOT NULL, -- daily, backfill, pricing or backtest.
    plan_date DATE, -- The day planned. Null for a backfill as a whole.
    status VARCHAR NOT NULL, -- running, succeeded, failed or interrupted.
    started_at TIMESTAMPTZ NOT NULL, -- When it began.
    finished_at TIMESTAMPTZ, -- When it ended, or was found dead.
    error VARCHAR, -- Why it did not succeed.
    series BIGINT, -- Series that it wrote.
    stage_seconds MAP(VARCHAR, DOUBLE), -- Wall-clock seconds of each stage.
    parameters JSON, -- What was asked for, such as stores and skus.
    settings JSON, -- Every setting, as the run saw it.
    published BOOLEAN, -- Whether its rows have been copied to Parquet.
    version VARCHAR, -- The Shelfwise release.
    prefect_run_id VARCHAR, -- The flow run in Prefect.
    parent_run_id VARCHAR -- The backfill that it belongs to.
);
