-- Shelfwise input. One row per date and name of a number that moves demand, past or future.
CREATE TABLE drivers (
    date DATE, -- The day.
    store VARCHAR, -- The store. Null for all.
    sku VARCHAR, -- The product. Null for all.
    name VARCHAR, -- price is the planned shelf price. The effect of any other name is learnt.
    value DOUBLE -- Its value on that day.
);
