-- A stored till is one of the file's under another name if their lines share ticket, time, product
-- and units. Tickets that merely count upwards may do that by chance, so it takes several of those.
UPDATE recast_lines SET till = same.successor
FROM (
    SELECT store, old.till, mode(new.till) AS successor
    FROM (
        SELECT *, second // 60 AS minute, {inside} AS inside
        FROM recast_lines JOIN file_hours USING (store)
        WHERE till NOT IN (SELECT till FROM new_lines WHERE till IS NOT NULL)
    ) AS old
    LEFT JOIN (SELECT *, second // 60 AS minute FROM new_lines) AS new
        USING (date, store, sku, ticket, minute, units)
    WHERE inside OR new.till IS NOT NULL
    GROUP BY store, old.till
    HAVING count(new.till) > count(*) / 2
        AND count(DISTINCT ticket) FILTER (new.till IS NOT NULL) >= if(max(ticket) < 0, 1, 3)
) AS same
WHERE recast_lines.store = same.store AND recast_lines.till = same.till;
