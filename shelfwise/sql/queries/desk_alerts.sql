-- One row per alert of a date, less those of late orders that have since been received or cancelled.
WITH settled AS (
    SELECT store, sku, 'late_order' AS kind FROM order_progress
    WHERE due_date < $day AND due_date >= $day - 91 AND (awaits_receipt OR cancelled_on IS NOT NULL)
        AND (greatest(last_received_on, cancelled_on) >= $day
            OR (received < units AND cancelled_on IS NULL))
    GROUP BY ALL
    HAVING bool_and(received >= units OR cancelled_on IS NOT NULL)
)
SELECT store, sku, kind, detail, money_at_stake
FROM alerts ANTI JOIN settled USING (store, sku, kind)
WHERE plan_date = $day AND coalesce(store = $store, true) AND coalesce(sku = $sku, true)
ORDER BY money_at_stake DESC NULLS LAST, store, sku, kind
