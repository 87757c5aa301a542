-- Shelfwise input. One row per store, sku and arrival date: what is on its way now.
CREATE TABLE open_orders (
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    arrival_date DATE, -- When it is due on the shelf.
    units DOUBLE -- Units still to come.
);
