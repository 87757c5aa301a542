-- A backfill's dates live as long as the backfill does.
UPDATE runs
SET status = 'interrupted', finished_at = now(), error = 'Its process ended before it did.'
WHERE status = 'running' AND NOT list_contains($alive::VARCHAR[], coalesce(parent_run_id, run_id))
