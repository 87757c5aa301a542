INSERT INTO superseded_orders BY NAME
SELECT *, $run_id AS superseded_by, now() AS superseded_at
FROM orders
