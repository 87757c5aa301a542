-- Where the shop's own source has receipts for a line, the larger total counts. So ours must first
-- catch up with it, or this delivery would be taken for one that it already has.
WITH seen AS (
    SELECT store, sku, sum(units) AS units FROM input_movements
    WHERE kind = 'receipt' AND order_id = $order_id AND date <= $day GROUP BY ALL
), ours AS (
    SELECT coalesce(store, $main) AS store, sku, sum(units) AS units FROM {movements}
    WHERE kind = 'receipt' AND order_id = $order_id AND date <= $day GROUP BY 1, 2
)
INSERT INTO {movements} BY NAME
SELECT $day AS date, store, sku, 'receipt' AS kind, $order_id AS order_id,
    delivery.units + greatest(coalesce(seen.units, 0) - coalesce(ours.units, 0), 0) AS units
FROM delivery LEFT JOIN seen USING (store, sku) LEFT JOIN ours USING (store, sku)
