-- Shelfwise input. One source's view of a period's demand: rows of units and probability, or one
-- row of family, mean and sd.
CREATE TABLE external_demand (
    source VARCHAR, -- Who says so.
    store VARCHAR, -- The store. Null for all.
    sku VARCHAR, -- The product.
    weight DOUBLE, -- The source's weight among the sources.
    units DOUBLE, -- A level of demand.
    probability DOUBLE, -- The chance of that level.
    family VARCHAR, -- The name of a distribution, such as normal.
    mean DOUBLE, -- Its mean, in units.
    sd DOUBLE -- Its standard deviation, in units.
);
