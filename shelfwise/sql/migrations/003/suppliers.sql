-- Shelfwise input. One row per supplier, or per supplier and store: the terms for one store's order.
CREATE TABLE suppliers (
    supplier VARCHAR, -- The supplier, as in `items`.
    store VARCHAR, -- The store. Null for every store that has no row of its own.
    min_value DOUBLE, -- The least that an order may cost.
    delivery_fee DOUBLE, -- What each delivery costs.
    free_from DOUBLE, -- The order value from which there is no fee.
    order_days VARCHAR, -- The weekdays on which it takes orders, for items that name none.
    working_days VARCHAR, -- The weekdays on which it works, as in Mon-Fri.
    lead_time DOUBLE -- Periods from the order until it is on the shelf, for items that give none.
);
