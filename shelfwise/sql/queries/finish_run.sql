-- A run whose rows were committed has succeeded, whatever befell it afterwards.
UPDATE runs
SET status = CASE WHEN status = 'succeeded' THEN status ELSE $status END,
    error = $error,
    finished_at = now(),
    stage_seconds = map($stages::VARCHAR[], $seconds::DOUBLE[])
WHERE run_id = $run_id
