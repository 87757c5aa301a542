-- Stored lines of products that the file lacks. They are `renamed` where nearly all of a product's
-- lines in the file's hours have a twin under another sku, and the rest show it to be the same till.
-- One twin alone proves nothing: two products of a ticket may come in a file each.
CREATE OR REPLACE TEMP TABLE paired AS
WITH new AS (SELECT sku, units, price, {basket} AS basket FROM new_lines),
old AS (
    SELECT
        id, reading, store, sku, units, price, {basket} AS basket, {inside} AS inside,
        (store, sku) NOT IN (SELECT store, sku FROM staged_series) AS absent
    FROM recast_lines JOIN file_hours USING (store)
    WHERE reading IS NOT NULL AND (till IS NULL OR NOT {tills} OR till IN (SELECT till FROM new_lines))
),
spare AS (
    SELECT *, row_number() OVER (PARTITION BY basket, units, price ORDER BY sku) AS nth
    FROM new ANTI JOIN old USING (basket, sku)
),
compared AS (
    SELECT
        *, (basket, sku) IN (SELECT basket, sku FROM new) AS met,
        row_number() OVER (PARTITION BY absent, basket, units, price ORDER BY sku, id) AS nth
    FROM old WHERE inside OR basket IN (SELECT basket FROM new)
)
SELECT old.*, spare.sku AS successor
FROM compared AS old LEFT JOIN spare ON absent AND old.basket = spare.basket
    AND old.units = spare.units AND old.price IS NOT DISTINCT FROM spare.price AND old.nth = spare.nth;

CREATE OR REPLACE TEMP TABLE renamed AS
WITH same_till AS (
    SELECT reading, store FROM paired GROUP BY ALL
    HAVING count(*) FILTER (met) > 3 * count(*) FILTER (NOT met AND NOT absent)
        OR (count(successor) = count(*) AND count(price) > 2)
)
SELECT id, sku, successor
FROM (FROM paired SEMI JOIN same_till USING (reading, store) WHERE absent)
QUALIFY count(successor) OVER (PARTITION BY store, sku) >= 0.8 * count(*) OVER (PARTITION BY store, sku);

INSERT INTO lacking
SELECT store, sku, sum(units)
FROM paired ANTI JOIN renamed USING (id)
WHERE absent AND (reading, store) IN (SELECT reading, store FROM paired WHERE met)
GROUP BY ALL;

INSERT INTO successors SELECT DISTINCT sku, successor FROM renamed WHERE successor IS NOT NULL;

-- The few lines with no twin are compared as the product's under its new sku.
UPDATE recast_lines SET sku = new.successor
FROM (SELECT id, coalesce(successor, min(successor) OVER (PARTITION BY sku)) AS successor FROM renamed)
    AS new
WHERE recast_lines.id = new.id;
