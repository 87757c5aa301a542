-- With no time or ticket to go by, a file replaces its series on its days. Two things are spared:
-- refunds from a file of their own, and other files' lines where this file is one that came before.
INSERT INTO gone
SELECT id, true
FROM rivals AS old
WHERE NOT ({compared})
    AND (NOT apart OR (date, store, sku) IN (SELECT date, store, sku FROM new_lines WHERE units < 0))
    AND (
        (date, store) NOT IN (SELECT date, store FROM copies)
        OR (date, store, coalesce(reading, -1)) IN (
            SELECT date, store, min(coalesce(reading, -1)) FROM copies GROUP BY ALL
        )
    );
