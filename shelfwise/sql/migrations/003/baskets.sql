-- One row per plan date, store and supplier that has a minimum or a fee, or falls under a limit.
CREATE TABLE baskets (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    supplier VARCHAR, -- The supplier. Null for the items that have none.
    status VARCHAR, -- as_planned, empty, filled, skipped, capped, below_minimum or over_limit.
    lines BIGINT, -- Products on the order.
    value DOUBLE, -- What they cost, with overrides and approved lines, and without the fee.
    model_value DOUBLE, -- What they would cost if each were ordered alone.
    delivery_fee DOUBLE, -- The fee that this order pays.
    cycle_days DOUBLE, -- Where it was raised, the days until the first of its lines that keep runs out.
    bound_by VARCHAR, -- min_value, free_from or delivery_fee; or a limit's measure. Null if nothing bound.
    bound_at DOUBLE, -- That term's figure, or that limit's at_most.
    profit_cost DOUBLE, -- The fee, and the expected_profit that this run's lines gave up.
    marginal_profit DOUBLE, -- What a limit higher by 1 would earn, or a minimum or free_from lower by 1.
    reason VARCHAR, -- What was done and why, in a buyer's words.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
