ALTER TABLE orders ADD COLUMN IF NOT EXISTS
    caution DOUBLE; -- The weight that worst-case profit was given against expected profit.
ALTER TABLE orders ADD COLUMN IF NOT EXISTS
    caution_cost DOUBLE; -- The expected profit that caution gave up.
ALTER TABLE orders ADD COLUMN IF NOT EXISTS
    caution_gain DOUBLE; -- The worst-case profit that caution gained.
COMMENT ON COLUMN orders.worst_case_profit IS
    'The lowest expected profit over the demand that the evidence allows.';
COMMENT ON COLUMN orders.model_qty IS
    'The line''s own rounded quantity, before overrides, suppliers'' terms and limits.';
