-- One row per store and sku of latest_orders on a date. Only an unplanned line needs its reason.
SELECT store, sku, order_qty AS advised, model_qty, status, on_hand, on_order, expected_demand,
    expected_profit, sellout_chance, arrival_date, arrival_date > plan_date AS arrives_later,
    if(status = 'planned', NULL, reason) AS reason,
    order_cost / nullif(order_qty, 0) AS planned_cost
FROM latest_orders
WHERE plan_date = $day AND coalesce(store = $store, true) AND coalesce(sku = $sku, true)
