-- One row per week and store with sales, from $since up to $until: what became of its shelves.
-- `goods` is as desk_goods gives it. Fresh goods sell for one period, which is a day if $is_daily.
WITH sold AS (
    SELECT date, store, sku, sum(greatest(units, 0)) AS units FROM input_sales
    WHERE date >= $since AND date < $until GROUP BY ALL
), trading AS (
    SELECT DISTINCT date, store FROM sold
), moved AS (
    SELECT date, store, sku, lower(trim(kind)) AS kind, units FROM input_movements
    WHERE date >= $since AND date < $until AND isfinite(units)
), recorded AS (
    SELECT date, store, sku, stock, on_hand, if(sold_out_at > 0, false, in_stock) AS in_stock
    FROM input_inventory
    WHERE date >= $since AND date < $until
        AND (stock IS NOT NULL OR on_hand IS NOT NULL OR in_stock IS NOT NULL OR sold_out_at > 0)
), delivered AS (
    -- Fresh goods have on offer what came that day.
    SELECT date, store, sku, sum(units) AS stock
    FROM (
        SELECT date, store, sku, units FROM moved WHERE kind IN ('receipt', 'transfer_in')
        UNION ALL
        SELECT due_date, store, sku, units FROM {order_progress}
        WHERE due_date >= $since AND due_date < $until
            AND NOT awaits_receipt AND received = 0 AND cancelled_on IS NULL
    )
    SEMI JOIN (FROM goods WHERE is_fresh AND $is_daily) USING (store, sku)
    GROUP BY ALL
), booked AS (
    -- Goods that keep have left what the next morning's stock book found, if it knew.
    SELECT plan_date - 1 AS date, store, sku, on_hand
    FROM {stock}
    SEMI JOIN (FROM goods WHERE keeps) USING (store, sku)
    ANTI JOIN (FROM {alerts} WHERE kind = 'stock_unknown') USING (plan_date, store, sku)
    WHERE plan_date > $since AND plan_date <= $until AND on_hand IS NOT NULL
), shelves AS (
    SELECT date, store, sku, coalesce(units, 0) AS units_sold,
        -- Goods that sell from no stock were not booked in.
        if(stock <= 0 AND units_sold > 0, NULL, stock) AS offered,
        coalesce(offered, on_hand) IS NULL AND in_stock IS NOT NULL AS is_flag,
        CASE
            WHEN NOT in_stock OR units_sold >= offered - 1e-6 THEN true
            WHEN in_stock OR offered IS NOT NULL THEN false
            ELSE on_hand <= 0
        END AS sold_out,
        CASE
            WHEN on_hand IS NOT NULL THEN greatest(on_hand, 0)
            WHEN offered IS NOT NULL THEN if(sold_out, 0, offered - units_sold)
        END AS left_over
    FROM (
        FROM recorded
        UNION ALL BY NAME
        FROM (FROM delivered UNION ALL BY NAME FROM booked) ANTI JOIN recorded USING (date, store, sku)
    )
    LEFT JOIN sold USING (date, store, sku)
), products AS (
    SELECT date_trunc('week', date)::DATE AS week, store, sku,
        count(sold_out) FILTER (is_trading) AS days_known,
        count(*) FILTER (sold_out AND is_trading) AS days_out,
        bool_and(is_flag AND sold_out) AS is_log,
        sum(left_over) FILTER (is_trading) AS left_over,
        arg_max(left_over, date) AS left_last
    FROM shelves LEFT JOIN (SELECT *, true AS is_trading FROM trading) USING (date, store)
    GROUP BY ALL
), thrown AS (
    SELECT date_trunc('week', date)::DATE AS week, store, sku, sum(abs(units)) AS thrown
    FROM moved WHERE kind = 'waste' GROUP BY ALL
), valued AS (
    -- Leftovers that were also written down as waste count once.
    SELECT *, greatest(thrown, if(is_fresh, if($is_daily, left_over, left_last), NULL)) AS waste,
        if(keeps, left_last, NULL) AS held
    FROM products FULL JOIN thrown USING (week, store, sku) LEFT JOIN goods USING (store, sku)
), totals AS (
    SELECT week, store, sum(days_known) AS days_known, sum(days_out) AS days_out,
        bool_and(is_log) AS is_log,
        sum(waste) AS waste_units, sum(waste * cost) AS waste_cost, count(thrown) AS waste_records,
        sum(held) AS stock_units, sum(held * cost) AS stock_value, count(held) AS stock_products,
        count(*) FILTER (cost IS NULL AND (waste > 0 OR held > 0)) AS uncosted
    FROM valued GROUP BY ALL
), ranges AS (
    -- Where the records list only what ran out, every other product and day was in stock.
    SELECT week, store, count(DISTINCT sku) AS products
    FROM (
        SELECT date_trunc('week', date)::DATE AS week, store, sku FROM sold
        WHERE store IN (SELECT store FROM totals WHERE is_log)
        UNION ALL SELECT week, store, sku FROM products WHERE is_log
    )
    GROUP BY ALL
), empty AS (
    -- The forecast's scores leave out a shelf that was empty throughout. It lost all that was expected.
    SELECT date_trunc('week', date)::DATE AS week, store, sum(expected) AS lost_when_empty
    FROM (
        SELECT date, store, sku, arg_max(expected_demand, plan_date) AS expected
        FROM {forecasts}
        SEMI JOIN (FROM shelves WHERE sold_out AND units_sold = 0 AND $is_daily) USING (date, store, sku)
        SEMI JOIN {forecast_scores} USING (date, store)
        WHERE date >= $since AND date < $until
        GROUP BY ALL
    )
    GROUP BY ALL
), weeks AS (
    SELECT date_trunc('week', date)::DATE AS week, store, count(*) AS days FROM trading GROUP BY ALL
)
SELECT week, store,
    if(is_log, products * days, days_known)::DOUBLE AS days_known, days_out::DOUBLE AS days_out,
    waste_units, waste_cost, waste_records, stock_units, stock_value, stock_products, uncosted,
    lost_when_empty, forecasts, expected_demand, units_sold, demand,
    error * demand AS absolute_error, share_sold_out * forecasts AS scored_out
FROM weeks
LEFT JOIN totals USING (week, store) LEFT JOIN ranges USING (week, store)
LEFT JOIN empty USING (week, store) LEFT JOIN {accuracy} USING (week, store)
