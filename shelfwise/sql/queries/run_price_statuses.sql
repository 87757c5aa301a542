-- One row per status among a run's prices, with the commonest reason for it.
SELECT status, count(*) AS series, mode(reason ORDER BY reason) AS "commonest reason"
FROM prices
WHERE run_id = $run_id
GROUP BY status
ORDER BY series DESC, status
