-- A stored line goes if the file has it too, or if the file is the same till's and passes over it.
-- At the file's first and last moment it may just have been cut, so there a line goes only for a
-- twin, or for a line with other units unless one file starts just where the other ends.
INSERT INTO gone
WITH old AS (
    SELECT *, row_number() OVER (PARTITION BY slot, units ORDER BY reading <> $reading, id) AS nth
    FROM old_marked JOIN (SELECT reading, store, same, opens, closes FROM feeds) USING (reading, store)
    WHERE same OR ($certain AND (reading, store) NOT IN (FROM other_tills))
),
new AS (SELECT slot, units, row_number() OVER (PARTITION BY slot, units) AS nth FROM new_marked),
spare AS (SELECT slot FROM new ANTI JOIN old USING (slot, units, nth))
SELECT id, false
FROM old LEFT JOIN (SELECT *, true AS twin FROM new) USING (slot, units, nth)
WHERE twin
    OR (inside AND (met OR (same AND NOT apart)))
    OR (slot IN (FROM spare) AND NOT (
        opens < closes AND first < last AND (closes <= first OR opens >= last)
    ));
