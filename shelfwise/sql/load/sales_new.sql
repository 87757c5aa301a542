-- The file's lines on some days. Lines that have no time or ticket are summed, till by till.
-- The test of `written` lets the rest of the file go unread.
CREATE OR REPLACE TEMP TABLE new_lines AS
SELECT date, store, sku, second, units, price, ticket, till, void
FROM staged
WHERE date BETWEEN $first AND $last AND written BETWEEN $first AND $last + 1 AND $marked
UNION ALL
SELECT date, store, sku, NULL, total(units), mean_price(units, price), NULL, till, void
FROM staged
WHERE date BETWEEN $first AND $last AND written BETWEEN $first AND $last + 1 AND NOT $marked
GROUP BY date, store, sku, till, void, units < 0;
