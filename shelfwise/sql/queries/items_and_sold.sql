-- The item list, with the prices and names that it lacks taken from the sales. Products that it
-- does not have are added if {add_unlisted}, or if there is no list.
WITH listed AS ({listed}),
sold AS (
    SELECT
        sku,
        arg_max(price, (days, last_date)) FILTER (price IS NOT NULL) AS price,
        arg_max(name, named_on) AS name
    FROM (
        SELECT
            sku, price, count(*) AS days, max(date) AS last_date,
            arg_max(name, date) AS name, max(date) FILTER (name IS NOT NULL) AS named_on
        FROM {sold_items}
        GROUP BY sku, price
    )
    GROUP BY sku
)
SELECT listed.* REPLACE (
    coalesce(listed.price, sold.price) AS price, coalesce(listed.name, sold.name) AS name
)
FROM listed LEFT JOIN sold USING (sku)
UNION ALL BY NAME
SELECT sku, price, name
FROM sold ANTI JOIN listed USING (sku)
WHERE {add_unlisted} OR NOT EXISTS (FROM listed)
