-- One row per day and event, or reservation, that concerns one series from $since on.
SELECT DISTINCT date, lower(trim(event)) AS event, NULL::DOUBLE AS units
FROM input_calendar
WHERE date >= $since AND supplier IS NULL AND event IS NOT NULL
    AND coalesce(store IN (SELECT unnest($stores::VARCHAR[])), true) AND coalesce(sku = $sku, true)
UNION ALL
SELECT date, NULL, sum(units) FROM input_reservations
WHERE date >= $since AND store IN (SELECT unnest($stores::VARCHAR[])) AND sku = $sku
GROUP BY date
ORDER BY event, date
