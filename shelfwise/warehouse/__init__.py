"""All access to DuckDB: connections, the schema, reading inputs and writing outputs."""
