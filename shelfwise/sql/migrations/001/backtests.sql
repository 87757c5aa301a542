-- One row per plan date, store, sku and policy: a replay of past dates, scored as bounds. Money is
-- summed over the scored orders, and is null where there were none.
CREATE TABLE backtests (
    plan_date DATE NOT NULL, -- The day after the last one tested.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    policy VARCHAR NOT NULL, -- The policy, or actual for the stock that was really held.
    start_date DATE, -- The first day tested.
    orders BIGINT, -- Orders scored.
    uncertain_orders BIGINT, -- Those that met a period whose demand is unknown.
    units DOUBLE, -- Units in those orders.
    profit_low DOUBLE, -- The least that they can have earned.
    profit_high DOUBLE, -- The most that they can have earned.
    gain_low DOUBLE, -- The least profit above that of the policy in the settings.
    gain_high DOUBLE, -- The most profit above that of the policy in the settings.
    gain_on_actual_low DOUBLE, -- The least profit above the real stock's, where that is known.
    gain_on_actual_high DOUBLE, -- The most profit above the real stock's, where that is known.
    policy_in_use VARCHAR, -- What the daily flow used for the series before this backtest.
    p_value DOUBLE, -- Of earning no more than policy_in_use, corrected for the number of tests.
    is_better BOOLEAN, -- The series' best policy among those with a p_value below 0.05.
    note VARCHAR, -- What could not be scored, and why.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
