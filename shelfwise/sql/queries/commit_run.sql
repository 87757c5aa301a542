-- In the outputs' own transaction, so that a run has succeeded exactly when its rows are there.
UPDATE runs
SET status = 'succeeded', finished_at = now(), series = $series
WHERE run_id = $run_id
