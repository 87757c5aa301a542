-- One row per new code of the file that is known only without its leading zeros.
WITH known AS (SELECT DISTINCT sku FROM ({known})), written AS (SELECT DISTINCT sku FROM {rows})
SELECT written.sku, known.sku
FROM written JOIN known ON ltrim(written.sku, '0') = known.sku
WHERE regexp_full_match(written.sku, '0+[1-9][0-9]*')
    AND written.sku NOT IN (FROM known WHERE sku NOT NULL)
    AND known.sku NOT IN (FROM written WHERE sku NOT NULL)
ORDER BY ALL;
