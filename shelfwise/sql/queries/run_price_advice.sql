-- One row per store and sku whose price a run advises on: changes first, by their gain.
SELECT store, sku, reason, advice
FROM prices
WHERE run_id = $run_id AND best_price IS NOT NULL
ORDER BY advice = 'keep' NULLS LAST, gain DESC, store, sku
LIMIT $most
