-- Shelfwise input. One row per order, store and sku: what was ordered. `approve` writes them too.
CREATE TABLE order_lines (
    order_id VARCHAR, -- The purchase order's number.
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    ordered_on DATE, -- The day on which it was placed.
    due_date DATE, -- The day for which it was promised.
    units DOUBLE, -- Units ordered.
    supplier VARCHAR, -- Who it went to. Null for the item's supplier.
    unit_cost DOUBLE, -- What a unit costs.
    cancelled_on DATE -- From this day on, whatever has not come is no longer expected.
);
