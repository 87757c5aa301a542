-- One row per date and store in the outcomes. Where sales only bound the demand, it is taken to be
-- normal above that bound, and the error and the coverage are expectations.
WITH outcomes AS (SELECT * REPLACE (date::DATE AS date) FROM {outcomes}),
newest AS (
    SELECT
        store, sku, date,
        arg_max(expected_demand, plan_date) AS expected,
        arg_max(low, plan_date) AS low,
        arg_max(high, plan_date) AS high
    FROM forecasts
    WHERE date BETWEEN (SELECT min(date) FROM outcomes) AND (SELECT max(date) FROM outcomes)
    GROUP BY ALL
),
paired AS (
    SELECT
        *,
        -- Each of these is in standard deviations from the mean.
        least((at_least - half_unit - mean) / sd, 5) AS bound,
        greatest((expected - mean) / sd, bound) AS to_expected,
        greatest((low - half_unit - mean) / sd, bound) AS to_low,
        greatest((high + half_unit - mean) / sd, bound) AS to_high
    FROM outcomes JOIN newest USING (store, sku, date)
    -- A product that is off sale is not forecast well by selling nothing.
    WHERE expected > 0 OR demand > 0
)
SELECT
    date,
    store,
    count(*) AS forecasts,
    count(*) FILTER (sold_out) AS sold_out,
    round(sum(expected), 6) AS expected_demand,
    round(sum(units_sold), 6) AS units_sold,
    round(sum(demand), 6) AS demand,
    round(sum(CASE
        WHEN NOT is_bound OR expected <= at_least THEN abs(demand - expected)
        ELSE greatest(abs(demand - expected), demand - expected + 2 * sd * (
            to_expected * (normal_above(bound) - normal_above(to_expected))
            + normal_density(to_expected) - normal_density(bound)
        ) / normal_above(bound))
    END), 6) AS absolute_error,
    round(sum(CASE
        WHEN NOT is_bound THEN (demand BETWEEN low AND high)::INTEGER
        WHEN at_least > high THEN 0
        ELSE (normal_above(to_low) - normal_above(to_high)) / normal_above(bound)
    END), 6) AS covered
FROM paired
GROUP BY ALL
