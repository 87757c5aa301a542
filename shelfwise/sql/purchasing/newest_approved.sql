-- One row per store: the last plan date with an order from `approve` that was not cancelled.
SELECT store, max(plan_date) AS plan_date
FROM {approvals} JOIN {order_progress} USING (order_id, store, sku)
WHERE cancelled_on IS NULL OR received > 0
GROUP BY store
