-- The stored lines that the file could be another copy of. That leaves out other tills, and sales
-- where the file has only refunds. `apart` marks the lines of a file of refunds.
CREATE OR REPLACE TEMP TABLE rivals AS
SELECT
    old.*,
    bool_or(second IS NOT NULL) OVER file AS timed,
    bool_or(ticket IS NOT NULL) OVER file AS ticketed,
    bool_or(till IS NOT NULL) OVER file AS tilled,
    $refunds OR reading IN (
        SELECT reading FROM sale_times
        WHERE date BETWEEN $first AND $last AND reading IS NOT NULL
        GROUP BY reading HAVING max(units) <= 0 AND min(units) < 0
    ) IS TRUE AS apart
FROM own_lines AS old
SEMI JOIN (FROM staged_days WHERE lines > 0) USING (store, date)
WHERE (units < 0 OR NOT $refunds)
    AND (till IS NULL OR NOT $tills OR (store, date, till) IN (
        SELECT store, date, till FROM new_lines WHERE till IS NOT NULL
    ))
WINDOW file AS (PARTITION BY reading);
