-- One row per plan date.
SELECT
    plan_date::VARCHAR AS plan_date,
    count(*) AS series,
    count(*) FILTER (status = 'held') AS held,
    sum(order_qty) AS units,
    sum(order_cost) AS cost
FROM orders
WHERE plan_date BETWEEN $start AND $end
    AND ($stores::VARCHAR[] IS NULL OR store IN (SELECT unnest($stores::VARCHAR[])))
    AND ($skus::VARCHAR[] IS NULL OR sku IN (SELECT unnest($skus::VARCHAR[])))
GROUP BY ALL
ORDER BY ALL
