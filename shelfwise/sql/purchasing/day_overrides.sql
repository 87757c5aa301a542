-- One row per plan date, store and sku with an override. Of several, the largest stands, as in a
-- run. One that no run would accept is left for the next run to report.
SELECT plan_date, store, sku, max(order_qty) AS override, arg_max_null(note, order_qty) AS note
FROM input_overrides
WHERE plan_date IN (SELECT unnest($days::DATE[])) AND sku IS NOT NULL
    AND coalesce(order_qty >= 0 AND isfinite(order_qty), true)
GROUP BY ALL
