-- Remove the rows whose key is in the file. Null matches null, since it means every store.
DELETE FROM {table} AS old
USING (SELECT DISTINCT {key} FROM staged) AS new
WHERE {same_key};
