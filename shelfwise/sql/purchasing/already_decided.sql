-- One row per store and sku: what is ordered on a plan date, and what a buyer last chose for it.
WITH decided AS (
    SELECT store, sku,
        arg_max_null(chosen_qty, approved_at) AS chosen_before,
        arg_max_null(advised_qty, approved_at) AS advised_before,
        arg_max(order_id, approved_at) AS last_order
    FROM {approvals} WHERE plan_date = $day GROUP BY ALL
), ordered AS (
    SELECT store, sku,
        sum(if(cancelled_on IS NULL, units, least(received, units))) AS placed,
        string_agg(order_id, ', ' ORDER BY order_id) FILTER (cancelled_on IS NULL) AS placed_on,
        min(order_id) FILTER (
            cancelled_on IS NOT NULL AND received < units AND order_id = coalesce(last_order, order_id)
        ) AS cancelled_order
    FROM {order_progress} LEFT JOIN decided USING (store, sku)
    WHERE ordered_on = $day GROUP BY ALL
)
FROM decided FULL JOIN ordered USING (store, sku)
