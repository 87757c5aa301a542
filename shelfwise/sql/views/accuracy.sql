-- One row per week and store: how the newest forecast for each period fared, allowing for
-- sell-outs. A period is scored by the next run after it.
CREATE OR REPLACE VIEW accuracy AS
SELECT
    date_trunc('week', date)::DATE AS week, -- The Monday.
    store, -- The store.
    sum(forecasts)::INTEGER AS forecasts, -- Forecasts scored.
    sum(expected_demand) AS expected_demand, -- Units forecast.
    sum(units_sold) AS units_sold, -- Units sold.
    sum(demand) AS demand, -- Units sold, and those estimated to have been missed.
    sum(expected_demand) / nullif(sum(demand), 0) - 1 AS bias, -- 0.1 is a forecast 10% too high.
    sum(absolute_error) / nullif(sum(demand), 0) AS error, -- Units of error for each unit of demand.
    sum(covered) / sum(forecasts) AS coverage, -- The share of intervals that held their demand.
    sum(sold_out) / sum(forecasts) AS share_sold_out -- The higher it is, the more the rest is estimate.
FROM forecast_scores
GROUP BY 1, 2
ORDER BY 1, 2;
