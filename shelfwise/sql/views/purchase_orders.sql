-- One row per order: where it stands on the newest plan date, or today if there is no plan.
CREATE OR REPLACE VIEW purchase_orders AS
WITH clock AS (
    SELECT coalesce(max(plan_date), current_date) AS today FROM latest_orders
), lines AS (
    SELECT *,
        CASE
            WHEN NOT awaits_receipt AND due_date < today AND cancelled_on IS NULL
            THEN greatest(units, received) ELSE received
        END AS came,
        greatest(round(units - came, 6), 0) AS short,
        if(cancelled_on IS NULL, short, 0) AS to_come,
        if(to_come > 0, greatest(today - due_date, 0), 0) AS overdue
    FROM order_progress, clock
)
SELECT
    order_id, -- The order's number.
    string_agg(DISTINCT supplier, ', ' ORDER BY supplier) AS supplier, -- Who it went to.
    string_agg(DISTINCT store, ', ' ORDER BY store) AS store, -- The store that it is for.
    min(ordered_on) AS ordered_on, -- The day on which it was placed.
    max(due_date) AS due_date, -- The day for which the last of it was promised.
    max(last_received_on) AS received_on, -- The day of its last recorded receipt.
    max(cancelled_on) AS cancelled_on, -- The last day on which any of it was cancelled.
    count(*) AS lines, -- Products on it.
    sum(units) AS units, -- Units ordered.
    sum(came) AS received, -- Units that came. With no receipts on record, those that were due.
    sum(to_come) AS outstanding, -- Units that have neither come nor been cancelled.
    round(sum(units * unit_cost), 6) AS value, -- The cost of the units ordered.
    max(overdue) AS days_late, -- Days for which its oldest outstanding line is overdue.
    CASE
        WHEN count(cancelled_on) = count(*) AND sum(short) > 0 THEN 'cancelled'
        WHEN sum(to_come) = 0 THEN 'received'
        WHEN sum(came) > 0 THEN 'part received'
        WHEN max(overdue) > 0 THEN 'late'
        ELSE 'open'
    END AS status -- open, late, part received, received or cancelled.
FROM lines
GROUP BY order_id
ORDER BY min(ordered_on), order_id;
