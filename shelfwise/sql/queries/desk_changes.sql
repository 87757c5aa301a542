-- One row per plan date, store and sku, arriving from $since on, where a buyer's quantity took the
-- place of the advice: by an override, or as they approved it. The newest $most, of `alike` in all.
WITH decided AS (
    SELECT plan_date, store, sku,
        arg_max_null(chosen_qty, approved_at) AS chosen_qty, arg_max_null(advised_qty, approved_at) AS advised_qty
    FROM {approvals} GROUP BY ALL
), overridden AS (
    -- One that was made after the plan is exported and approved without another run.
    SELECT plan_date, store, sku, max(order_qty) AS override_qty FROM input_overrides GROUP BY ALL
), lines AS (
    SELECT plan_date, store, sku, arrival_date, cover_periods,
        if(status = 'overridden', model_qty, coalesce(advised_qty, order_qty)) AS advised,
        coalesce(chosen_qty, advised_qty, override_qty, order_qty) AS chosen
    FROM {orders}
    LEFT JOIN decided USING (plan_date, store, sku) LEFT JOIN overridden USING (plan_date, store, sku)
    WHERE arrival_date >= $since AND ($store = '' OR store = $store)
        AND (status = 'overridden' OR coalesce(chosen_qty, override_qty) IS NOT NULL)
        -- Where orders were approved, an override that was not among them was never ordered.
        AND (decided.sku IS NOT NULL OR chosen = 0 OR approved_qty > 0
            OR (plan_date, store) NOT IN (SELECT DISTINCT plan_date, store FROM decided))
)
SELECT *, count(*) OVER () AS alike FROM lines
WHERE abs(chosen - advised) > 1e-9 AND cover_periods >= 1
ORDER BY plan_date DESC, store, sku
LIMIT $most
