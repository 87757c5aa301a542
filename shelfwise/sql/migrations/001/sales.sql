-- Shelfwise input. One row per date, store and sku. Several rows for a day are summed.
CREATE TABLE sales (
    date DATE, -- The day, or the first day of a week.
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    units DOUBLE, -- Units sold. Negative for a return.
    price DOUBLE -- The price charged for a unit. Only pricing reads it.
);
