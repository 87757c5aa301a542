-- The first two rows of a file that share a key and differ in something else.
SELECT min(row, 2) AS rows, arg_min(rest, row, 2) AS rests, {shown}
FROM (
    SELECT min(row) AS row, {key}, {columns}, coalesce(rest, '') AS rest
    FROM {lines} AS line SEMI JOIN (
        SELECT {key} FROM {lines} GROUP BY ALL HAVING count(*) > 1
    ) AS repeated ON {same_key}
    GROUP BY ALL
)
GROUP BY {key}
HAVING count(*) > 1
ORDER BY rows
LIMIT 1;
