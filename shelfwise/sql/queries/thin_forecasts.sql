-- Of the plans before $before, keep only the forecasts that no later plan of the whole chain made again.
DELETE FROM forecasts AS old
USING (
    SELECT earlier.plan_date, min(later.plan_date) AS next_plan
    FROM (SELECT DISTINCT plan_date FROM runs WHERE plan_date < $before) AS earlier
    JOIN runs AS later ON later.plan_date > earlier.plan_date
    WHERE flow = 'daily' AND status = 'succeeded'
        AND coalesce(len((parameters -> 'stores')::VARCHAR[]), 0) = 0
        AND coalesce(len((parameters -> 'skus')::VARCHAR[]), 0) = 0
    GROUP BY ALL
) AS plans
WHERE old.plan_date = plans.plan_date AND old.date >= plans.next_plan AND old.date > old.plan_date
