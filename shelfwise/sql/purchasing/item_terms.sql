-- One row per store and sku of `series`. A store's own item row comes first, and the row for
-- every store fills its gaps.
WITH terms AS (
    SELECT store, sku, min(COLUMNS([
        'name', 'supplier', 'cost', 'lead_time', 'review_period', 'pack_size', 'min_order',
        'shelf_life', 'holding_cost', 'category', 'volume', 'weight', 'price'
    ]))
    FROM input_items
    WHERE sku IN (SELECT sku::VARCHAR FROM series)
        AND (store IS NULL OR store IN (SELECT store::VARCHAR FROM series))
    GROUP BY ALL
)
SELECT series.store, series.sku,
    coalesce(own.sku, shared.sku) IS NOT NULL AS listed,
    coalesce(own.name, shared.name) AS name,
    coalesce(own.supplier, shared.supplier) AS supplier,
    coalesce(own.cost, shared.cost) AS cost,
    coalesce(own.price, shared.price) AS price,
    coalesce(own.category, shared.category) AS category,
    coalesce(own.volume, shared.volume) AS volume,
    coalesce(own.weight, shared.weight) AS weight,
    coalesce(own.lead_time, shared.lead_time) AS lead_time,
    coalesce(own.review_period, shared.review_period) AS review_period,
    coalesce(own.pack_size, shared.pack_size) AS pack_size,
    coalesce(own.min_order, shared.min_order) AS min_order,
    coalesce(own.holding_cost, shared.holding_cost) IS NOT NULL
        OR coalesce(own.shelf_life, shared.shelf_life, 1) > 1 AS keeps
FROM (SELECT DISTINCT store::VARCHAR AS store, sku::VARCHAR AS sku FROM series) AS series
LEFT JOIN terms AS own USING (store, sku)
LEFT JOIN (FROM terms WHERE store IS NULL) AS shared ON shared.sku = series.sku
