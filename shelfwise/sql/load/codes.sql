-- One row per name that has exactly one code in the file, for the lines that lack theirs.
CREATE OR REPLACE TEMP TABLE staged_codes AS
SELECT name AS coded_name, min(sku) AS code
FROM staged_file
WHERE coded AND name IN (SELECT name FROM staged_file WHERE NOT coded)
GROUP BY name
HAVING min(sku) = max(sku);
