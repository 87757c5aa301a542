-- One row per period before $day with sales of one series, as they were recorded.
SELECT -$step * (($day - date - 1) // $step + 1) AS day, sum(units) AS sales
FROM input_sales
WHERE store IN (SELECT unnest($stores::VARCHAR[])) AND sku = $sku
    AND date >= $since AND date < $day AND isfinite(units)
GROUP BY ALL
ORDER BY day
