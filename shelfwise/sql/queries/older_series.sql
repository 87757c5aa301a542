-- One row per input, store and sku with rows before $since. Rows without a date or a sku are
-- counted under a null sku.
SELECT
    input,
    store,
    CASE WHEN date IS NOT NULL THEN sku END AS sku,
    min(date) AS first_date,
    max(date) AS last_date,
    count(*) AS row_count
FROM (
    SELECT 'sales' AS input, store, sku, date FROM input_sales
    UNION ALL
    SELECT 'inventory' AS input, store, sku, date FROM input_inventory
)
WHERE date < $since OR date IS NULL
GROUP BY ALL
