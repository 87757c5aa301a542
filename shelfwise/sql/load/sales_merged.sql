-- Each product-day that the file changes or repeats, and all of its lines from now on.
CREATE OR REPLACE TEMP TABLE touched AS
SELECT date, store, sku FROM new_lines
UNION SELECT date, store, sku FROM old_lines SEMI JOIN gone USING (id);

CREATE OR REPLACE TEMP VIEW merged AS
SELECT * EXCLUDE (void), {reading}::INTEGER AS reading FROM new_lines WHERE NOT void
UNION ALL BY NAME
SELECT old.* EXCLUDE (id)
FROM old_lines AS old ANTI JOIN gone USING (id) SEMI JOIN touched USING (date, store, sku);
