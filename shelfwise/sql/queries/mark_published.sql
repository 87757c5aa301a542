-- This takes in any earlier run that died between its commit and its Parquet.
UPDATE runs SET published = true
WHERE status = 'succeeded' AND NOT published
RETURNING plan_date
