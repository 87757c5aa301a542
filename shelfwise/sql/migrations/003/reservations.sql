-- Shelfwise input. Demand that is known, on top of the usual: pre-orders and backorders. Several
-- rows for a date, store and sku are summed.
CREATE TABLE reservations (
    date DATE, -- The day on which the units are to be handed over.
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    units DOUBLE -- Units reserved. Negative to cancel another row of that day.
);
