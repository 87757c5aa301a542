-- One row: what a run's prices come to.
SELECT
    count(*) AS series,
    count(price) AS priced,
    count(*) FILTER (borrowed) AS borrowed,
    count(*) FILTER (advice <> 'keep') AS changes,
    count(*) FILTER (advice = 'keep') AS kept
FROM prices
WHERE run_id = $run_id
