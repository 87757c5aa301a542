-- One row per plan date, store and sku: the price that earns most from the stock, and whether
-- the history can tell. No order depends on it.
CREATE TABLE prices (
    plan_date DATE NOT NULL, -- The first day of the period priced. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    price DOUBLE, -- The price with the least worst-case loss of revenue. Null unless priced.
    price_low DOUBLE, -- The pessimistic price: best if sell-outs hid no demand.
    price_high DOUBLE, -- The optimistic price: best if hidden demand would take all the stock.
    identifiability VARCHAR, -- identifiable where the two agree, else unidentifiable.
    worst_case_loss DOUBLE, -- The most revenue a period that hidden demand can cost at this price.
    slope DOUBLE, -- Units of demand lost in a period when the price rises by 1.
    reason VARCHAR NOT NULL, -- Why this price, or why there is none.
    status VARCHAR NOT NULL, -- priced, held, no_prices, one_price, sold_out, no_response, no_stock or no_range.
    method VARCHAR, -- d2acd, d2acd_km or pooled.
    stock DOUBLE, -- Units to sell in the period.
    last_price DOUBLE, -- The latest price in the history.
    revenue_low DOUBLE, -- Revenue expected at the price, in the pessimistic case.
    revenue_high DOUBLE, -- Revenue expected at the price, in the optimistic case.
    slope_error DOUBLE, -- The standard error of the pooled slope, which tests for a response.
    observable_boundary DOUBLE, -- The most units + slope x price that could be seen. Null if unbounded.
    share_below_boundary DOUBLE, -- The chance that demand + slope x price is below the boundary.
    try_price DOUBLE, -- With try_stock, a trial that would identify the best price.
    try_stock DOUBLE, -- Units to offer at try_price. Both are null unless unidentifiable.
    periods_used BIGINT NOT NULL, -- Periods in the pairs that were used.
    pairs_used BIGINT NOT NULL, -- (Price, stock) pairs, or groups of near prices, that were used.
    pairs_set_aside BIGINT NOT NULL, -- Those left out because all their periods sold out.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
