-- One row per store, sku and kind: the alerts of latest_orders, the most costly first.
CREATE OR REPLACE VIEW exceptions AS
SELECT
    row_number() OVER costliest AS rank, -- 1 for the most money at stake.
    alerts.plan_date, -- The day of the series' newest plan.
    alerts.store, -- The store.
    alerts.sku, -- The product.
    alerts.kind, -- Such as held, always_sold_out, unidentifiable or late_order.
    alerts.detail, -- What happened, in a sentence.
    alerts.money_at_stake, -- A rough size of the matter.
    orders.order_qty, -- Units to order. Null when held.
    orders.status, -- planned, overridden or held.
    alerts.run_id -- The run that wrote the row.
FROM alerts
JOIN latest_orders AS orders USING (plan_date, store, sku)
WINDOW costliest AS (ORDER BY money_at_stake DESC NULLS LAST, alerts.store, alerts.sku, kind)
ORDER BY rank;
