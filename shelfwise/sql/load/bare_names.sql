-- One row per product that the file has variants of, and that is known by its bare name alone.
CREATE OR REPLACE TEMP TABLE bare_names AS
WITH known AS (SELECT sku FROM items UNION SELECT sku FROM sales UNION SELECT sku FROM inventory)
SELECT bare AS known_as
FROM (SELECT DISTINCT bare, sku FROM staged_file WHERE bare <> sku)
WHERE bare IN (FROM known)
GROUP BY bare
HAVING NOT bool_or(sku IN (FROM known));
