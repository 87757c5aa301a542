-- One row per series, with its costliest alert in a run or in any date of a backfill.
SELECT plan_date::VARCHAR AS plan_date, store, sku, kind, money_at_stake, detail
FROM alerts
WHERE run_id IN (SELECT run_id FROM runs WHERE $run_id IN (run_id, parent_run_id))
QUALIFY 1 = row_number() OVER (
    PARTITION BY store, sku ORDER BY money_at_stake DESC NULLS LAST, plan_date DESC, kind
)
ORDER BY money_at_stake DESC NULLS LAST, store, sku
