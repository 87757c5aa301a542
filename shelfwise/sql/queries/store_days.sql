-- One row per store and date with a row in either table. The rounding hides the order of the sum.
SELECT
    store_code,
    date,
    sum(is_sale)::BIGINT AS sales_rows,
    round(sum(CASE WHEN isfinite(units) AND units > 0 THEN units ELSE 0 END), 6) AS units
FROM (
    SELECT series, date, units, 1 AS is_sale FROM sales
    UNION ALL
    SELECT series, date, 0 AS units, 0 AS is_sale FROM inventory
)
JOIN stores USING (series)
GROUP BY ALL
ORDER BY ALL
