-- One row per status of a run's baskets that a term or a limit touched, with their number.
SELECT status, count(*) AS baskets
FROM baskets
WHERE run_id = $run_id AND status NOT IN ('as_planned', 'empty')
GROUP BY status
ORDER BY baskets DESC, status
