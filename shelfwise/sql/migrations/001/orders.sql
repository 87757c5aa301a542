-- One row per plan date, store and sku: what to order, and why.
CREATE TABLE orders (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    order_qty DOUBLE, -- Units to order. Null when held.
    model_qty DOUBLE, -- The model's own rounded quantity. It differs under an override.
    raw_qty DOUBLE, -- The quantity before rounding and limits.
    arrival_date DATE, -- When the order is on the shelf.
    policy VARCHAR, -- The policy that set the stock level.
    reason VARCHAR, -- Why this quantity, in a buyer's words.
    status VARCHAR, -- planned, overridden or held.
    order_cost DOUBLE, -- order_qty times the unit cost.
    cover_periods DOUBLE, -- Periods that the order must cover.
    on_hand DOUBLE, -- Units counted as in stock.
    on_order DOUBLE, -- Units counted as on their way.
    stock_at_arrival DOUBLE, -- Units expected to be left when the order arrives.
    expected_demand DOUBLE, -- Units of demand expected over the covered periods.
    expected_profit DOUBLE, -- Profit expected over the covered periods.
    worst_case_profit DOUBLE, -- The lowest expected profit over the series' moment set.
    sellout_chance DOUBLE, -- The chance of selling out in the covered periods.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
