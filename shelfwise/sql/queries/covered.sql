-- The rows that a run replaces. A null list means all.
WHERE plan_date = $plan_date
    AND ($stores::VARCHAR[] IS NULL OR store IN (SELECT unnest($stores::VARCHAR[])))
    AND ($skus::VARCHAR[] IS NULL OR sku IN (SELECT unnest($skus::VARCHAR[])))
