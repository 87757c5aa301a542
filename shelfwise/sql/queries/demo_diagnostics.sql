-- One row per series that the demo shows.
SELECT
    store,
    sku,
    periods_seen AS days,
    round(100 * share_censored) AS "% sold out",
    round(observable_boundary) AS boundary,
    identifiability,
    round(order_low) AS low,
    round(order_high) AS high,
    round(lost_sales) AS "lost sales"
FROM diagnostics
WHERE plan_date = (SELECT max(plan_date) FROM orders)
    AND (store = '17' OR sku IN ('shelf', 'blocks', 'starved', 'new', 'slow', 'keeps'))
ORDER BY store, sku
