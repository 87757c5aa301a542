-- One row per store and sku: its order in the newest plan that covers it, with the columns of
-- orders. A backfill counts only for dates that had come when it ran.
CREATE OR REPLACE VIEW latest_orders AS
WITH plans AS (
    SELECT
        plan_date,
        nullif((parameters -> 'stores')::VARCHAR[], []) AS stores,
        nullif((parameters -> 'skus')::VARCHAR[], []) AS skus
    FROM runs
    WHERE flow = 'daily' AND status = 'succeeded' AND (
        parent_run_id IS NULL
        OR plan_date <= coalesce(timezone(settings ->> 'time_zone', started_at)::DATE, started_at::DATE)
    )
    UNION
    SELECT plan_date, NULL, NULL FROM orders ANTI JOIN runs USING (run_id)
),
recent AS (
    FROM plans
    WHERE plan_date >= ALL (SELECT plan_date FROM plans WHERE stores IS NULL AND skus IS NULL)
)
SELECT * FROM orders
WHERE plan_date IN (SELECT plan_date FROM recent) AND plan_date = (
    SELECT max(recent.plan_date) FROM recent
    WHERE coalesce(list_contains(stores, orders.store), true)
        AND coalesce(list_contains(skus, orders.sku), true)
);
