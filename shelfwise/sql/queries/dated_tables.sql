-- Where two schemas on the search path have a name, the first one's table is Shelfwise's.
SELECT table_name
FROM duckdb_columns()
WHERE database_name = current_database() AND list_contains($names, table_name)
GROUP BY table_name, schema_name
HAVING list_contains(list_transform(current_schemas(false), lambda s: lower(s)), lower(schema_name))
QUALIFY row_number() OVER (
        PARTITION BY table_name ORDER BY lower(schema_name) <> lower(current_schema())
    ) = 1
    AND count(*) FILTER (column_name IN ('plan_date', 'run_id')) = 2
