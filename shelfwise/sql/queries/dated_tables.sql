SELECT table_name
FROM duckdb_columns()
WHERE database_name = current_database()
    AND lower(schema_name) = lower(current_schema())
    AND list_contains($names, table_name)
    AND column_name IN ('plan_date', 'run_id')
GROUP BY table_name
HAVING count(*) = 2
