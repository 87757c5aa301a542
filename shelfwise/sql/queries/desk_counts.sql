-- One row per product of $store: those that match $words, or with none the day's count list. That
-- is the stock book's alerts by the money at stake, then its greatest doubts at cost, and whatever
-- has been counted for $day.
WITH planned AS (
    SELECT plan_date, store, sku FROM {latest_orders} WHERE store = $store
), alerted AS (
    SELECT sku, arg_max(detail, kind = 'check_stock') AS why, max(coalesce(money_at_stake, 0)) AS money
    FROM {alerts} SEMI JOIN planned USING (plan_date, store, sku)
    WHERE kind IN ('check_stock', 'stock_unknown')
    GROUP BY sku
), booked AS (
    FROM {stock} SEMI JOIN planned USING (plan_date, store, sku)
), counts AS (
    SELECT sku, sum(units) AS counted FROM input_movements
    WHERE lower(trim(kind)) = 'count' AND date = $day AND store = $store GROUP BY sku
), terms AS (
    SELECT sku, arg_max(name, store IS NOT NULL) AS name, arg_max(cost, store IS NOT NULL) AS cost,
        bool_or(holding_cost IS NOT NULL OR shelf_life >= 2) AS keeps
    FROM input_items WHERE store IS NULL OR store = $store GROUP BY sku
), products AS (
    SELECT sku, coalesce(name, sku) AS name, why, money, counted, last_count_date, keeps,
        sku IN (SELECT sku FROM planned) OR NOT EXISTS (FROM planned) AS is_planned,
        if(keeps, on_hand, NULL) AS on_hand, if(keeps, doubt, NULL) AS doubt,
        doubt * coalesce(cost, 1) AS doubted
    FROM (SELECT sku FROM planned UNION SELECT sku FROM terms UNION SELECT sku FROM counts)
    LEFT JOIN terms USING (sku) LEFT JOIN alerted USING (sku)
    LEFT JOIN booked USING (sku) LEFT JOIN counts USING (sku)
    WHERE sku IS NOT NULL
), listed AS (
    SELECT *,
        row_number() OVER (ORDER BY
            lower(sku) = lower($words) DESC, is_planned DESC, if($words = '', money, NULL) DESC NULLS LAST,
            if($words = '', doubted, NULL) DESC NULLS LAST, name, sku
        ) AS place
    FROM products
    WHERE if(
        $words = '',
        why IS NOT NULL OR doubt >= 1 OR counted IS NOT NULL,
        list_bool_and([contains(lower(name || ' ' || sku), word) FOR word IN string_split(lower($words), ' ')])
    )
)
SELECT *, count(*) OVER () AS alike FROM listed
QUALIFY place <= $most OR ($words = '' AND counted IS NOT NULL AND place <= 10 * $most)
ORDER BY place
