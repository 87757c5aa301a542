-- One row per plan date, store and sku: what the history can and cannot tell. Quantities are one
-- period's stock, at the level of the period ordered for.
CREATE TABLE diagnostics (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    periods_seen BIGINT, -- Periods with information about demand.
    share_censored DOUBLE, -- The share of them that sold out.
    censoring VARCHAR, -- How sell-outs are known: stock, flags or unknown.
    observable_boundary DOUBLE, -- The stock above which demand has never been seen. Null if unbounded.
    share_below_boundary DOUBLE, -- The estimated chance that demand is below the boundary.
    critical_ratio DOUBLE, -- The chance of meeting demand that the costs call for.
    identifiability VARCHAR, -- identifiable, unidentifiable or undecided.
    order_low DOUBLE, -- The low end of the range that holds the best order.
    order_high DOUBLE, -- Its high end. Null when the range is open above.
    minimax_regret DOUBLE, -- Money that even the best-hedged order may lose to unseen demand.
    stock_to_settle DOUBLE, -- A stock level that would settle the verdict. Null when identifiable.
    units_sold DOUBLE, -- Units sold in the last 91 days.
    lost_sales DOUBLE, -- Estimated units of demand lost in those days.
    lost_share DOUBLE, -- Lost sales as a share of demand.
    lost_margin DOUBLE, -- The margin on the lost sales.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
