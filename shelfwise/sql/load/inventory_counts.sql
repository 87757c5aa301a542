-- One row per date, store and sku. In each bin or lot, the day's first stock and its last on_hand
-- count. The bins are then summed. Rows that repeat are alike, since conflicts were refused.
CREATE OR REPLACE TEMP TABLE counts AS
SELECT
    date, store, sku, sum(stock) AS stock, sum(on_hand) AS on_hand, bool_or(in_stock) AS in_stock,
    CASE WHEN count(sold_out_at) = count(*) THEN max(sold_out_at) END AS sold_out_at,
    count(*) AS parts
FROM (
    SELECT
        date, store, sku,
        arg_min(stock, {moment}) AS stock, arg_max(on_hand, {moment}) AS on_hand,
        bool_and(in_stock) AS in_stock, min(sold_out_at) AS sold_out_at
    FROM staged
    WHERE date BETWEEN $first AND $last
    GROUP BY date, store, sku, part
)
GROUP BY ALL;
