-- One row per series with rows in the window: how many days show each thing that the checks ask
-- about, and the latest such day.
WITH sales_rows AS NOT MATERIALIZED (
    SELECT
        series,
        date,
        CASE WHEN isfinite(units) AND units > 0 THEN units ELSE 0 END AS sold,
        units IS NULL OR NOT isfinite(units) AS unreadable,
        CASE WHEN isfinite(units) AND units < 0 THEN -units ELSE 0 END AS returned
    FROM sales
    WHERE date >= $since AND date < $until
),
inventory_rows AS NOT MATERIALIZED (
    SELECT
        series, date, stock, on_hand, if(sold_out_at IS NULL, in_stock, false) AS in_stock,
        false AS repeated
    FROM inventory
    WHERE date >= $since AND date < $until
),
-- Grouping by day is the costly step, so it is kept for series with several rows on some day.
split_sales AS (
    SELECT series FROM sales_rows GROUP BY series
    HAVING count(*) > bit_count(bitstring_agg(date - $since, 0, $until - $since))
),
split_inventory AS (
    SELECT series FROM inventory_rows GROUP BY series
    HAVING count(*) > bit_count(bitstring_agg(date - $since, 0, $until - $since))
),
after_a_negative AS (SELECT series, date + 1 FROM inventory_rows WHERE on_hand < 0),
days AS (
    SELECT * REPLACE (coalesce(sold, 0) AS sold)
    FROM (
        FROM sales_rows ANTI JOIN split_sales USING (series)
        UNION ALL
        SELECT
            series,
            date,
            -- As in planning, returns cancel the day's sales unless they are well above them.
            greatest(sum(sold) - if(sum(returned) <= 1.25 * sum(sold), sum(returned), 0), 0),
            bool_or(unreadable),
            sum(returned)
        FROM sales_rows SEMI JOIN split_sales USING (series)
        GROUP BY series, date
    )
    FULL JOIN (
        FROM inventory_rows ANTI JOIN split_inventory USING (series)
        UNION ALL
        SELECT series, date, sum(stock), sum(on_hand), bool_and(in_stock), count(*) > 1
        FROM inventory_rows SEMI JOIN split_inventory USING (series)
        GROUP BY series, date
    ) USING (series, date)
),
findings AS (
    SELECT
        series,
        date,
        unreadable,
        returned > 0 AS returned,
        repeated,
        stock < 0 OR on_hand < 0 OR isinf(stock) OR isinf(on_hand) AS impossible,
        sold > stock + 1e-9 AS oversold,
        CASE
            WHEN isfinite(stock) THEN in_stock = (sold >= stock - 1e-9)
            ELSE NOT in_stock AND isfinite(on_hand) AND on_hand > 0
        END AS contradicted,
        isfinite(stock) OR isfinite(on_hand) OR in_stock IS NOT NULL AS counted,
        -- As in planning/history/inventory.py, and a test holds the two together.
        coalesce(
            CASE
                WHEN isfinite(stock) AND (stock > 0 OR sold = 0) OR in_stock IS NOT NULL
                    THEN sold >= stock - 1e-9 AND (stock > 0 OR sold = 0) OR NOT in_stock
                ELSE on_hand <= 0 AND NOT (
                    on_hand < 0 AND sold > 0 AND (series, date) IN (FROM after_a_negative)
                )
            END,
            false
        ) AS sold_out
    FROM days
)
SELECT
    series,
    count(*) FILTER (unreadable) AS unreadable_days,
    max(date) FILTER (unreadable) AS unreadable_date,
    count(*) FILTER (returned) AS return_days,
    max(date) FILTER (returned) AS return_date,
    count(*) FILTER (repeated) AS repeated_days,
    max(date) FILTER (repeated) AS repeated_date,
    count(*) FILTER (impossible) AS impossible_days,
    max(date) FILTER (impossible) AS impossible_date,
    count(*) FILTER (oversold) AS oversold_days,
    max(date) FILTER (oversold) AS oversold_date,
    count(*) FILTER (contradicted) AS contradicted_days,
    max(date) FILTER (contradicted) AS contradicted_date,
    count(*) FILTER (counted) AS counted_days,
    count(*) FILTER (sold_out) AS sold_out_days,
    count(*) AS recorded_days,
    series IN (SELECT series FROM sale_times WHERE date >= $since AND date < $until) AS is_timed
FROM findings
GROUP BY series
