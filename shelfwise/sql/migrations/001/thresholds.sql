-- One row per plan date, store, sku and update: the trail of censoring levels.
CREATE TABLE thresholds (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    "update" BIGINT, -- The step's number, from 1.
    start_date DATE, -- The first day of its block.
    periods BIGINT, -- Periods in the block.
    threshold DOUBLE, -- The stock held in the block.
    share_censored DOUBLE, -- The share of the block that sold out.
    next_threshold DOUBLE, -- The level that the rule chose next.
    rule VARCHAR, -- The rule that chose it.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
