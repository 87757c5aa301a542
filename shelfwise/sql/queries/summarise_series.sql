-- One row per series with rows in the window: how many days show each thing that the checks ask
-- about, and the latest such day.
WITH days AS (
    SELECT
        series,
        date,
        sum(CASE WHEN isfinite(units) AND units > 0 THEN units ELSE 0 END) AS sold,
        bool_or(units IS NULL OR NOT isfinite(units)) AS unreadable,
        bool_or(isfinite(units) AND units < 0) AS returned,
        sum(stock) AS stock,
        sum(on_hand) AS on_hand,
        bool_and(in_stock) AS in_stock,
        sum(is_count) AS counts
    FROM (
        SELECT series, date, units, 0 AS is_count FROM sales
        UNION ALL BY NAME
        SELECT series, date, 0 AS units, stock, on_hand, in_stock, 1 AS is_count FROM inventory
    )
    WHERE date >= $since AND date < $until
    GROUP BY series, date
),
findings AS (
    SELECT
        series,
        date,
        unreadable,
        returned,
        counts > 1 AS repeated,
        stock < 0 OR on_hand < 0 OR isinf(stock) OR isinf(on_hand) AS impossible,
        sold > stock + 1e-9 AS oversold,
        CASE
            WHEN isfinite(stock) THEN in_stock = (sold >= stock - 1e-9)
            ELSE NOT in_stock AND isfinite(on_hand) AND on_hand > 0
        END AS contradicted,
        isfinite(stock) OR isfinite(on_hand) OR in_stock IS NOT NULL AS counted,
        coalesce(
            CASE
                WHEN isfinite(stock) OR in_stock IS NOT NULL
                    THEN sold >= stock - 1e-9 OR NOT in_stock
                ELSE on_hand <= 0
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
    count(*) AS recorded_days
FROM findings
GROUP BY series
