-- One row per sku and date, for its last five days of sale: what sales files say of a product.
-- A run takes a name and the commonest price from here where `items` has none.
CREATE TABLE sold_items (
    date DATE NOT NULL, -- The day.
    sku VARCHAR NOT NULL, -- The product.
    name VARCHAR, -- Its name in the file.
    price DOUBLE -- The price on most of that day's lines.
);
