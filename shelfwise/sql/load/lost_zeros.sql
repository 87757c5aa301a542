-- One row per code of the file that is a known one without its leading zeros.
CREATE OR REPLACE TEMP TABLE lost_zeros AS
WITH known AS (SELECT DISTINCT sku FROM ({known}))
SELECT written, list(sku ORDER BY sku) AS meant, written IN (FROM known) AS is_known
FROM (SELECT DISTINCT sku AS written FROM {rows})
JOIN known ON ltrim(sku, '0') = written AND regexp_full_match(sku, '0+[1-9][0-9]*')
GROUP BY written;
