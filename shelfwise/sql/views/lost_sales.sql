-- One row per store and sku: demand lost to empty shelves in the 91 days before its newest
-- plan, the most costly first.
CREATE OR REPLACE VIEW lost_sales AS
SELECT
    plan_date, -- The day of the series' newest plan.
    store, -- The store.
    sku, -- The product.
    units_sold, -- Units sold.
    lost_sales, -- Estimated units of demand lost.
    lost_share, -- Lost sales as a share of demand.
    lost_margin, -- The margin on the lost sales.
    share_censored, -- The share of observed periods that sold out.
    identifiability, -- Where unidentifiable, the estimate rests on assumptions about the tail.
    run_id -- The run that wrote the row.
FROM diagnostics
SEMI JOIN latest_orders USING (plan_date, store, sku)
ORDER BY lost_margin DESC NULLS LAST, store, sku;
