-- One row per store and sku that is planned, or with no plan that has sold since $since: its cost,
-- and how long it sells. A store's own item row comes first.
WITH series AS (
    SELECT store, sku, cover_periods FROM {latest_orders}
    UNION ALL
    SELECT DISTINCT store, sku, NULL FROM input_sales
    WHERE date >= $since AND NOT EXISTS (FROM {orders})
), terms AS (
    SELECT store, sku, min(COLUMNS(['price', 'cost', 'shelf_life', 'holding_cost', 'review_period']))
    FROM input_items GROUP BY ALL
)
SELECT series.store, series.sku,
    coalesce(own.cost, shared.cost, coalesce(own.price, shared.price) * (1 - $margin::DOUBLE)) AS cost,
    coalesce(own.cost, shared.cost) IS NULL AS has_no_cost,
    coalesce(own.holding_cost, shared.holding_cost) IS NOT NULL
        OR coalesce(own.shelf_life, shared.shelf_life, 1) >= 2 AS keeps,
    NOT keeps AND coalesce(own.sku, shared.sku) IS NOT NULL
        AND coalesce(cover_periods, own.review_period, shared.review_period, 1) <= 1 AS is_fresh
FROM series
LEFT JOIN terms AS own USING (store, sku)
LEFT JOIN (FROM terms WHERE store IS NULL) AS shared ON shared.sku = series.sku
