-- One row per plan date, store, sku and policy: a simulation on uncensored history, in which the
-- policy saw only the sales that its own stock allowed.
CREATE TABLE closed_loop_backtests (
    plan_date DATE NOT NULL, -- The day after the last one tested.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    policy VARCHAR NOT NULL, -- The policy, or a comparison rule.
    start_date DATE, -- The first day tested.
    warm_up BOOLEAN, -- Whether a naive buyer's stock censored the history before it.
    orders BIGINT, -- Orders scored.
    demand DOUBLE, -- Units of demand in the periods that they covered.
    sales DOUBLE, -- Units sold in those periods.
    waste_cost DOUBLE, -- Cost less salvage of the units thrown out.
    holding_cost DOUBLE, -- The cost of holding goods that keep.
    lost_sales_cost DOUBLE, -- Margin and shortage cost of the demand not met.
    cost_per_100 DOUBLE, -- The three costs together, for 100 units of demand.
    sellouts BIGINT, -- Orders in whose periods the shelf emptied.
    predicted_sellouts DOUBLE, -- The sum of the orders' sellout_chance. Null for a rule.
    note VARCHAR, -- Why the series was not scored.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
