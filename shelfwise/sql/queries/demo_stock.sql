-- One row per product of the store that keeps books: yesterday's order, and today's plan.
SELECT
    sku,
    strftime(stock.last_count_date, '%Y-%m-%d') AS "last count",
    round(today.on_hand) AS "in stock",
    yesterday.approved_qty AS "approved yesterday",
    today.on_order AS "on its way",
    today.order_qty AS "order today"
FROM latest_orders AS today
LEFT JOIN stock USING (plan_date, store, sku)
JOIN (FROM orders WHERE plan_date = (SELECT min(plan_date) FROM orders)) AS yesterday
    USING (store, sku)
WHERE store = 'deli'
ORDER BY sku
