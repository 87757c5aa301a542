-- One row per store, date and quarter hour with a timed sale, or in which something ran out.
SELECT store, date, floor("time" / 900)::SMALLINT AS slot, count(*) FILTER (is_sale)::INTEGER AS lines
FROM moments
WHERE "time" IS NOT NULL AND (units > 0 OR NOT is_sale)
GROUP BY ALL
