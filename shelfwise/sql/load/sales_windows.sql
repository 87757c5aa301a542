-- One row per store and till: the first and last line of the file, by time and by ticket.
-- It is made when first needed, and `coverage` drops it for the next file.
CREATE TEMP TABLE IF NOT EXISTS staged_windows AS
SELECT
    store, till,
    min(place(date, second)) AS first_second, max(place(date, second)) AS last_second,
    min(place(date, ticket % 4294967296)) AS first_number,
    max(place(date, ticket % 4294967296)) AS last_number,
    min(ticket) AS first_ticket, max(ticket) AS last_ticket
FROM staged
GROUP BY ALL;
