-- One row per policy that a backtest replayed.
SELECT
    policy,
    sum(orders) AS orders,
    sum(profit_low) AS profit_low,
    sum(profit_high) AS profit_high,
    count(*) FILTER (is_better) AS series_where_better
FROM backtests
WHERE run_id = $run_id
GROUP BY policy
ORDER BY profit_low DESC NULLS LAST, policy
