-- The lines of two sources, each once. The shop's own system knows best what was ordered, but an
-- order counts from the first day on which either has it, and either can cancel it.
WITH booked AS (
    SELECT order_id, store, sku, min(ordered_on) AS first_on, min(cancelled_on) AS ended_on,
        min(supplier) AS sent_to, min(unit_cost) AS agreed_cost
    FROM {ours} GROUP BY ALL
)
SELECT theirs.* REPLACE (
    least(ordered_on, first_on) AS ordered_on,
    coalesce(supplier, sent_to) AS supplier,
    coalesce(unit_cost, agreed_cost) AS unit_cost,
    least(cancelled_on, ended_on) AS cancelled_on
)
FROM {theirs} AS theirs LEFT JOIN booked USING (order_id, store, sku)
UNION ALL
FROM {ours} ANTI JOIN {theirs} USING (order_id, store, sku)
