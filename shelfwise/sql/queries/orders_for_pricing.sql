-- One row per store and sku: what a date's plan puts on the shelf.
SELECT store, sku, on_hand, order_qty, arrival_date FROM orders WHERE plan_date = $plan_date
