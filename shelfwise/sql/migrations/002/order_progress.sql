-- One row per order, store and sku: the lines of every source, with what has come for each. Runs,
-- loads, `approve`, `receive` and `cancel` work it out afresh.
CREATE TABLE order_progress (
    order_id VARCHAR, -- The purchase order's number.
    store VARCHAR, -- The store.
    sku VARCHAR, -- The product.
    supplier VARCHAR, -- Who it went to: the line's supplier, else the item's.
    ordered_on DATE, -- The day on which it was placed.
    due_date DATE, -- The day for which it was promised.
    units DOUBLE, -- Units ordered.
    unit_cost DOUBLE, -- What a unit costs: the line's cost, else the item's.
    received DOUBLE, -- Units recorded as received.
    last_received_on DATE, -- The day of its last receipt.
    cancelled_on DATE, -- From this day on, whatever has not come is no longer expected.
    awaits_receipt BOOLEAN -- False if it is taken to come whole on its due date.
);
