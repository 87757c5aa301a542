-- One row per plan date, store, sku, level and statistic: the bounds that the solver was given.
CREATE TABLE ambiguity_sets (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    policy VARCHAR, -- The policy that used the bound.
    level DOUBLE, -- The stock or demand level that it belongs to. Null if none.
    statistic VARCHAR, -- What is bounded: a moment, a probability or a radius.
    lower DOUBLE, -- The lower bound. 0 for a radius.
    upper DOUBLE, -- The upper bound.
    confidence DOUBLE, -- The confidence really used, which may be below the setting.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
