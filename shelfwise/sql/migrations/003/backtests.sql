ALTER TABLE backtests ADD COLUMN IF NOT EXISTS
    expected_profit DOUBLE; -- The sum of the scored orders' expected_profit, as they were planned.
ALTER TABLE backtests ADD COLUMN IF NOT EXISTS
    worst_case_profit DOUBLE; -- The sum of their worst_case_profit.
