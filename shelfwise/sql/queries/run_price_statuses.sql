-- One row per status among the series that a run has no advice for, with its commonest reason.
SELECT status, count(*) AS series, mode(reason ORDER BY reason) AS "commonest reason"
FROM prices
WHERE run_id = $run_id AND best_price IS NULL
GROUP BY status
ORDER BY series DESC, status
