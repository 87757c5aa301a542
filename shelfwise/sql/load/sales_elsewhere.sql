-- Stored lines of the file's own orders, which an earlier file gave to another store.
CREATE OR REPLACE TEMP TABLE elsewhere AS
SELECT DISTINCT id, date, sku, ticket, second
FROM old_lines AS old JOIN new_lines AS new USING (date, sku, ticket, second)
WHERE old.store <> new.store;
