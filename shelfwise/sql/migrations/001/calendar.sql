-- Shelfwise input. One row per event, past or future.
CREATE TABLE calendar (
    date DATE, -- The day.
    store VARCHAR, -- The store. Null for all.
    sku VARCHAR, -- The product. Null for all.
    event VARCHAR -- closed, holiday, promo, or any other word.
);
