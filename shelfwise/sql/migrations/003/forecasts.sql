-- One row per plan date, store, sku and coming period. Five weeks on, a row is dropped if a later
-- plan forecast the same period.
CREATE TABLE forecasts (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier sales were used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    date DATE NOT NULL, -- The day, or the first day of a week.
    expected_demand DOUBLE, -- Units of demand, whatever is stocked. 0 if the store is closed.
    low DOUBLE, -- The lower end of the interval for demand, at the run's confidence.
    high DOUBLE, -- Its upper end.
    reserved DOUBLE, -- Units of reservations, which all three include.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
