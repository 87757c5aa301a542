-- Shelfwise input. One row per cap on the sum over a day's orders that match. A null matches all.
CREATE TABLE limits (
    measure VARCHAR, -- cost, units, volume or weight.
    at_most DOUBLE, -- The most that the sum may be.
    date DATE, -- The plan date, or a day of a weekly plan's week. Null for every day.
    store VARCHAR, -- The store. Null for all together.
    supplier VARCHAR, -- The supplier. Null for all together.
    category VARCHAR, -- The category. Null for all together.
    sku VARCHAR -- The product. Null for all together.
);
