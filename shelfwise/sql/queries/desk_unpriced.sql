-- One row: the products sold since $since, how many lack a cost or a price or have terms of their
-- own, and the $most best sellers that have no price.
WITH sold AS (
    SELECT sku, sum(units) AS units FROM input_sales WHERE date >= $since AND sku IS NOT NULL GROUP BY sku
), listed AS (
    SELECT sku, min(name) AS name, max(price) AS price, max(cost) AS cost,
        bool_or(coalesce(active, true)) AS active,
        count(coalesce(shelf_life, holding_cost, lead_time, review_period)) > 0 AS has_terms
    FROM input_items GROUP BY sku
)
SELECT
    count(*),
    count(*) FILTER (cost IS NULL),
    count(*) FILTER (price IS NULL),
    count(*) FILTER (has_terms),
    (list((sku, name) ORDER BY units DESC, sku) FILTER (price IS NULL))[:$most]
FROM sold LEFT JOIN listed USING (sku)
WHERE coalesce(active, true)
