-- The file's lines and their rivals, under the marks that both have. A `slot` is one product at one
-- time, ticket and till. `inside` is strictly between the file's first and last line.
CREATE OR REPLACE TEMP TABLE new_marked AS
SELECT date, store, units, {slot} AS slot FROM new_lines;

CREATE OR REPLACE TEMP TABLE old_marked AS
WITH windows AS (
    SELECT
        store, {till} AS lane, min({first}) AS first, max({last}) AS last,
        min(first_ticket) AS first_ticket, max(last_ticket) AS last_ticket
    FROM staged_windows GROUP BY ALL
)
SELECT
    id, date, store, units, reading, apart, slot, spot, first, last,
    spot > first AND spot < last AND {among_tickets} AS inside,
    slot IN (SELECT slot FROM new_marked) AS met
FROM (SELECT *, {slot} AS slot, {spot} AS spot, {till} AS lane FROM rivals WHERE {compared})
LEFT JOIN windows USING (store, lane);

-- One row per earlier file and store: how far it and this file agree.
CREATE OR REPLACE TEMP TABLE feeds AS
WITH days AS (
    SELECT
        reading, store, date, count(*) FILTER (met) AS agreed,
        count(*) FILTER (inside AND NOT met) AS missing
    FROM old_marked GROUP BY ALL
),
counted AS (
    SELECT
        reading, store, min(date) AS date, sum(agreed) AS agreed, sum(missing) AS missing,
        -- Another till has lines of its own and lacks ours. A correction does mostly one of those.
        least(sum(missing), sum(greatest(lines - agreed, 0))) AS strange
    FROM days JOIN staged_days USING (store, date) GROUP BY reading, store
),
extents AS (
    SELECT reading, store, min({spot}) AS opens, max({spot}) AS closes
    FROM sale_times WHERE date BETWEEN '{since}' AND '{until}' GROUP BY ALL
)
SELECT *, missing = 0 OR (agreed > 0 AND strange <= greatest(agreed / 4, (agreed > 1)::INT)) AS same
FROM counted LEFT JOIN extents USING (reading, store);
