-- One row per series: its costliest alert.
SELECT store, sku, kind, money_at_stake, detail
FROM alerts
WHERE run_id = $run_id
QUALIFY row_number() OVER (PARTITION BY store, sku ORDER BY money_at_stake DESC NULLS LAST, kind) = 1
ORDER BY money_at_stake DESC NULLS LAST, store, sku
LIMIT $most
