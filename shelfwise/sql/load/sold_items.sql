-- Each product's name and commonest price on its last days of sale, from the file or from before.
WITH prices AS (
    SELECT date, sku, if(price > 0, price, NULL) AS price, count(*) AS lines, max(name) AS name
    FROM staged JOIN staged_series USING (store, sku)
    WHERE NOT void AND units > 0 AND date > last_date - 60 AND (price > 0 OR name IS NOT NULL)
    GROUP BY ALL
),
new AS (
    SELECT
        date, sku, arg_max(name, (lines, name)) AS name,
        arg_max(price, (lines, price)) FILTER (price IS NOT NULL) AS price
    FROM prices GROUP BY ALL
)
SELECT date, sku, coalesce(new.name, old.name) AS name, coalesce(new.price, old.price) AS price
FROM new FULL JOIN (FROM sold_items WHERE sku IN (SELECT sku FROM new)) AS old USING (date, sku)
QUALIFY row_number() OVER (PARTITION BY sku ORDER BY date DESC) <= 5
