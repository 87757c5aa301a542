SELECT run_id FROM runs WHERE flow = $flow AND plan_date = $plan_date AND status = 'succeeded'
