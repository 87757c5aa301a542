-- The file's lines and their rivals, under the marks that both have. A `slot` is one product at one
-- time, ticket and till. `inside` is strictly between the file's first and last line.
CREATE OR REPLACE TEMP TABLE new_marked AS
SELECT date, store, units, ticket, {slot} AS slot, {spot} AS spot FROM new_lines;

CREATE OR REPLACE TEMP TABLE old_marked AS
WITH windows AS (
    SELECT
        store, {till} AS lane, min({first}) AS first, max({last}) AS last,
        min(first_ticket) AS first_ticket, max(last_ticket) AS last_ticket
    FROM staged_windows GROUP BY ALL
)
SELECT
    id, date, store, units, ticket, reading, apart, slot, spot, first, last,
    spot > first AND spot < last AND {among_tickets} AS inside,
    slot IN (SELECT slot FROM new_marked) AS met
FROM (SELECT *, {slot} AS slot, {spot} AS spot, {till} AS lane FROM rivals WHERE {compared})
LEFT JOIN windows USING (store, lane);

-- One row per earlier file and store that gives most of the same ticket numbers to other moments.
CREATE OR REPLACE TEMP TABLE other_tills AS
SELECT reading, store
FROM (
    SELECT reading, store, bool_or(old.spot = new.spot) AS at_once
    FROM (SELECT DISTINCT reading, store, date, ticket, spot FROM old_marked WHERE {counted}) AS old
    JOIN (SELECT DISTINCT store, date, ticket, spot FROM new_marked WHERE {counted}) AS new
        USING (store, date, ticket)
    GROUP BY reading, store, date, ticket
)
GROUP BY ALL
HAVING count(*) FILTER (at_once) < count(*) / 2;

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
