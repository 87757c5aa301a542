-- What is stored on the file's days, as lines. `sales` is the truth: where it has
-- no lines, or was edited and no longer agrees with them, its own rows stand in.
CREATE OR REPLACE TEMP TABLE old_lines AS
WITH totals AS (
    SELECT old.* FROM (
        SELECT date, coalesce(store, 'main') AS store, sku, units, price
        FROM sales WHERE date BETWEEN $first AND $last
    ) AS old
    {scope}
),
lines AS (
    SELECT old.* FROM (FROM sale_times WHERE date BETWEEN $first AND $last) AS old
    {scope}
),
agreeing AS (
    SELECT date, store, sku
    FROM (SELECT date, store, sku, sum(units) AS units FROM lines GROUP BY ALL) AS a
    JOIN (SELECT date, store, sku, sum(units) AS units FROM totals GROUP BY ALL) AS b
        USING (date, store, sku)
    WHERE abs(a.units - b.units) < 1e-6
)
SELECT row_number() OVER () AS id, *
FROM (
    SELECT lines.* FROM lines SEMI JOIN agreeing USING (date, store, sku)
    UNION ALL BY NAME
    SELECT totals.* FROM totals ANTI JOIN agreeing USING (date, store, sku)
);
