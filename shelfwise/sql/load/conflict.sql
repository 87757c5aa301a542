-- The first two rows of a file that share a key and differ in something else.
SELECT min(row, 2) AS rows, {key}
FROM (
    SELECT min(row) AS row, {columns}
    FROM staged SEMI JOIN (
        SELECT {key} FROM staged WHERE {chosen} GROUP BY ALL HAVING count(*) > 1
    ) AS repeated ON {same_key}
    GROUP BY {columns}
)
GROUP BY {key}
HAVING count(*) > 1
ORDER BY rows
LIMIT 1;
