-- One row per store and sku of `series`: how large its sales, orders and deliveries usually are.
-- Each is an upper quartile and never the one largest value, so that a typo does not vouch for
-- itself. Sales are of the last 91 periods, and of the same weeks a year ago.
WITH sold AS (
    SELECT store, sku, ($day - date - 1) // $period_days AS ago, sum(units) AS units
    FROM input_sales SEMI JOIN series USING (store, sku)
    WHERE date < $day AND isfinite(units)
        AND ($day - date <= 91 * $period_days OR $day - date BETWEEN 343 AND 371)
    GROUP BY ALL HAVING sum(units) > 0
), windows AS (
    SELECT store, sku, ago >= 91 AS last_year, max(ago) + 1 AS known_periods,
        least(quantile_disc(units, 0.75), max(units, 2)[2]) AS a_period,
        greatest(
            count(*) / (max(ago) - if(last_year, min(ago), 0) + 1), count(*) FILTER (ago < 14) / 14
        ) AS selling_share
    FROM sold GROUP BY store, sku, last_year
    UNION ALL
    -- In weeks, a year ago lies within the 91 periods.
    SELECT store, sku, true, 0, least(quantile_disc(units, 0.75), max(units, 2)[2]), 1
    FROM sold WHERE $period_days = 7 AND ago BETWEEN 48 AND 53 GROUP BY store, sku
), sales AS (
    SELECT store, sku, max(a_period) AS a_period, max(a_period * selling_share) AS rate,
        max(known_periods) AS known_periods
    FROM windows GROUP BY ALL
), bought AS (
    SELECT store, sku, least(quantile_disc(units, 0.75), max(units, 2)[2]) AS a_delivery
    FROM (
        SELECT store, sku, units, 'order' AS kind FROM {order_progress}
        WHERE cancelled_on IS NULL AND $day - ordered_on BETWEEN 1 AND 371
        UNION ALL
        SELECT store, sku, units, kind FROM input_movements
        WHERE kind = 'receipt' AND $day - date BETWEEN 1 AND 371
    ) SEMI JOIN series USING (store, sku)
    WHERE units > 0 AND isfinite(units)
    GROUP BY store, sku, kind
    -- One confirmed order, perhaps for a party, is not yet a habit.
    HAVING count(*) > 1
), confirmed AS (
    SELECT store, sku, max(coalesce(chosen_qty, advised_qty)) AS confirmed_qty
    FROM {approvals} JOIN {order_progress} USING (order_id, store, sku)
    WHERE confirmed AND cancelled_on IS NULL AND $day - plan_date BETWEEN 0 AND 7 * $period_days
    GROUP BY ALL
), events AS (
    SELECT DISTINCT series.store, series.sku, true AS has_event
    FROM series JOIN input_calendar AS c
        ON coalesce(c.sku, series.sku) = series.sku AND coalesce(c.store, series.store) = series.store
        AND c.date - $day < series.last_day
    WHERE c.date - $day BETWEEN 0 AND (SELECT max(last_day) FROM series)
        AND lower(trim(event)) <> 'closed' AND c.supplier IS NULL
)
SELECT * EXCLUDE last_day FROM series
LEFT JOIN sales USING (store, sku)
LEFT JOIN (SELECT store, sku, max(a_delivery) AS a_delivery FROM bought GROUP BY ALL) USING (store, sku)
LEFT JOIN confirmed USING (store, sku)
LEFT JOIN events USING (store, sku)
