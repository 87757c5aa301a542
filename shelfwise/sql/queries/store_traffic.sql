-- One row per store, date and quarter hour with a timed sale, or in which something ran out.
SELECT store_code, date, floor("time" / 900)::SMALLINT AS slot, sum(is_sale)::INTEGER AS lines
FROM (
    SELECT series, date, "time", 1 AS is_sale FROM sale_times WHERE units > 0
    UNION ALL
    SELECT series, date, sold_out_at, 0 AS is_sale FROM inventory WHERE sold_out_at IS NOT NULL
)
JOIN stores USING (series)
GROUP BY ALL
