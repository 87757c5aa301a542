-- The movements of two sources, with each delivery once. What has come for an order line, by any
-- day, is the larger of the two sources' totals. A receipt of theirs with no order number is the
-- same delivery as one of ours on the same day.
WITH ours AS (
    SELECT *, coalesce(lower(trim(kind)) = 'receipt' AND order_id <> '' AND units IS NOT NULL
        AND date IS NOT NULL AND sku IS NOT NULL, false) AS numbered
    FROM {ours}
), booked AS (
    SELECT date, store, sku, order_id, sum(units) AS units FROM ours WHERE numbered GROUP BY ALL
), theirs AS (
    SELECT *,
        coalesce(lower(trim(kind)) = 'receipt' AND units IS NOT NULL, false) AS receipt,
        receipt AND date IS NOT NULL AND EXISTS (
            FROM booked AS b WHERE b.order_id = t.order_id AND b.store = t.store AND b.sku = t.sku
        ) AS same_line,
        receipt AND units > 0 AND coalesce(order_id, '') = '' AND EXISTS (
            FROM booked AS b WHERE b.date = t.date AND b.store = t.store AND b.sku = t.sku
        ) AS same_day
    FROM {theirs} AS t
), totals AS (
    SELECT date, store, sku, order_id,
        greatest(sum(sum(by_us)) OVER line, sum(sum(by_them)) OVER line) AS total
    FROM (
        SELECT date, store, sku, order_id, units AS by_us, 0 AS by_them FROM booked
        UNION ALL SELECT date, store, sku, order_id, 0, units FROM theirs WHERE same_line
    )
    GROUP BY date, store, sku, order_id
    WINDOW line AS (PARTITION BY order_id, store, sku ORDER BY date)
), unnumbered AS (
    SELECT date, store, sku, sum(units) AS units FROM theirs WHERE same_day GROUP BY ALL
)
SELECT * EXCLUDE (receipt, same_line, same_day) FROM theirs WHERE NOT same_line AND NOT same_day
UNION ALL BY NAME
(SELECT * EXCLUDE numbered FROM ours WHERE NOT numbered EXCEPT ALL FROM {theirs})
UNION ALL BY NAME
(
    SELECT date, store, sku, 'receipt' AS kind, order_id,
        total - lag(total, 1, 0) OVER (PARTITION BY order_id, store, sku ORDER BY date) AS units
    FROM totals QUALIFY abs(units) > 1e-9
)
UNION ALL BY NAME
SELECT date, store, sku, 'receipt' AS kind, any_value(unnumbered.units) - sum(booked.units) AS units
FROM unnumbered JOIN booked USING (date, store, sku)
GROUP BY date, store, sku
HAVING any_value(unnumbered.units) - sum(booked.units) > 1e-9
