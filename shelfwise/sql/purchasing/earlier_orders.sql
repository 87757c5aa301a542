-- One row per store and sku: the last order that was approved for an earlier plan date.
SELECT store, sku, max(epoch(approved_at)) AS earlier_at,
    arg_max(order_id, approved_at) AS earlier_order, max(due_date) AS earlier_due
FROM {approvals} JOIN {order_progress} USING (order_id, store, sku)
WHERE plan_date < $day AND cancelled_on IS NULL
GROUP BY ALL
