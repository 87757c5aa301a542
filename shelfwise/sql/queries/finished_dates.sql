-- One row per date planned by earlier attempts at this backfill, since one last ran to its end.
-- A date counts only if no other run has replaced its orders since.
WITH attempts AS (
    SELECT run_id, status, started_at
    FROM runs
    WHERE flow = 'backfill' AND parameters = (SELECT parameters FROM runs WHERE run_id = $run_id)
)
SELECT DISTINCT plan_date
FROM runs
WHERE status = 'succeeded'
    AND parent_run_id IN (SELECT run_id FROM attempts WHERE status <> 'succeeded')
    AND started_at > ALL (SELECT started_at FROM attempts WHERE status = 'succeeded')
    AND (parameters ->> 'fingerprint') = $fingerprint
    AND run_id NOT IN (SELECT run_id FROM superseded_orders)
