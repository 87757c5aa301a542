-- One row per order: the first $to_come that are still to come, the longest due first, and then
-- the $ended that ended last, within $days of the newest. `alike` counts all of its kind.
WITH orders AS (
    SELECT *, outstanding > 0 AS is_open, coalesce(greatest(received_on, cancelled_on), due_date) AS ended_on
    FROM {purchase_orders}
    WHERE ($store = '' OR store = $store OR list_contains(string_split(store, ', '), $store))
        AND contains(lower(concat_ws(' ', order_id, supplier)), lower($words))
)
SELECT *, count(*) OVER (PARTITION BY is_open) AS alike, row_number() OVER listed AS place
FROM orders
WHERE is_open OR $words <> '' OR ended_on >= (SELECT max(ordered_on) FROM orders) - $days::INTEGER
WINDOW listed AS (PARTITION BY is_open ORDER BY if(is_open, due_date, NULL), ended_on DESC, order_id)
QUALIFY place <= if(is_open, $to_come, $ended)
ORDER BY is_open DESC, place
