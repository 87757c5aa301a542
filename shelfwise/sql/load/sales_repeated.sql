-- Whether each of the file's lines is stored as its own, and nothing that it cancels is stored.
WITH lines AS (
    SELECT date, store, sku, second, ticket, units, 1 AS side FROM new_lines WHERE NOT void
    UNION ALL
    SELECT date, store, sku, second, ticket, units, -1 FROM old_lines WHERE reading = $reading
)
SELECT sum(side * hash(date, store, sku, second, ticket, units)::HUGEINT) = 0 AND NOT EXISTS (
    SELECT hash(date, store, sku, second, ticket) FROM new_lines WHERE void
    INTERSECT
    SELECT hash(date, store, sku, second, ticket) FROM old_lines WHERE reading <> $reading
)
FROM lines;
