-- Shelfwise input. One row per date, store and sku. Any of the three measures will do.
CREATE TABLE inventory (
    date DATE, -- The day, or the first day of a week.
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    stock DOUBLE, -- Units on offer in the period.
    on_hand DOUBLE, -- Units left at its end, before any waste is thrown out.
    in_stock BOOLEAN -- False if the product ran out.
);
