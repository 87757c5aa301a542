-- A line of the shop's own source is never changed. A copy of ours carries its cancellation.
MERGE INTO {order_lines} AS ours
USING ended
ON ours.order_id = ended.order_id AND coalesce(ours.store, $main) = ended.store AND ours.sku = ended.sku
WHEN MATCHED THEN UPDATE SET cancelled_on = ended.cancelled_on
WHEN NOT MATCHED THEN INSERT BY NAME
