ALTER TABLE superseded_orders ADD COLUMN IF NOT EXISTS
    approved_qty DOUBLE; -- Units already ordered on the plan date. order_qty includes them.
