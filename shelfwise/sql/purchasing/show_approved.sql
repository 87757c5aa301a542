-- What a rerun of the date would put in approved_qty.
UPDATE {orders} AS o SET approved_qty = (
    SELECT coalesce(sum(units), 0) FROM {order_progress} AS p
    WHERE p.ordered_on = $day AND p.store = o.store AND p.sku = o.sku
        AND coalesce(p.cancelled_on > $day, true)
)
WHERE plan_date = $day
