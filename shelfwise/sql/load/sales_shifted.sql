-- Whether most lines with the same ticket, product and units are whole quarter hours apart, and
-- all by the same amount: one till, exported in two time zones.
WITH new AS (
    SELECT date, store, sku, ticket, units, second // 60 AS minute
    FROM new_lines WHERE date IN (SELECT date FROM rivals) ORDER BY date, ticket LIMIT 1000
),
shifts AS (
    SELECT new.minute - old.second // 60 AS shift, count(*) AS lines
    FROM new JOIN rivals AS old USING (date, store, sku, ticket, units)
    GROUP BY shift
)
SELECT max(lines) FILTER (shift <> 0 AND shift % 15 = 0) > greatest(1, 0.8 * sum(lines)) FROM shifts;
