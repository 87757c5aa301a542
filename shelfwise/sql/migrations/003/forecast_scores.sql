-- One row per date and store: the newest forecasts for that period, against what followed. A later
-- run writes it, and no prune removes it. `accuracy` sums it by week.
CREATE TABLE forecast_scores (
    date DATE NOT NULL, -- The day, or the first day of a week.
    store VARCHAR NOT NULL, -- The store.
    forecasts INTEGER, -- Products with a forecast, and with something on the shelf.
    sold_out INTEGER, -- Of those, the ones that sold out, by the records or by inference.
    expected_demand DOUBLE, -- Units forecast.
    units_sold DOUBLE, -- Units sold.
    demand DOUBLE, -- Units sold, and those estimated to have been missed.
    absolute_error DOUBLE, -- The sum of each forecast's distance from its demand, in units.
    covered DOUBLE, -- Intervals that held their demand. A sell-out counts by its chance.
    run_id VARCHAR NOT NULL -- The run that scored them.
);
