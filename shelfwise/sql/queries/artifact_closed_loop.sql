-- One row per policy that ran the shop in a closed-loop backtest.
SELECT
    policy,
    sum(orders) AS orders,
    100 * sum(waste_cost + holding_cost + lost_sales_cost) / nullif(sum(demand), 0) AS cost_per_100
FROM closed_loop_backtests
WHERE run_id = $run_id
GROUP BY policy
ORDER BY cost_per_100 NULLS LAST, policy
