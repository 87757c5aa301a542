-- One row per store and sku that a run priced, those with the most revenue first.
SELECT
    store, sku, stock, last_price AS "last", price, price_low AS low, price_high AS high,
    identifiability, worst_case_loss AS "worst loss"
FROM prices
WHERE run_id = $run_id AND status = 'priced'
ORDER BY revenue_low DESC, store, sku
LIMIT $most
