ALTER TABLE items ADD COLUMN IF NOT EXISTS
    replaces VARCHAR; -- The sku whose history this item takes over.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    first_date DATE; -- The first day of sale.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    last_date DATE; -- The last day of sale. What is left is cleared at salvage.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    min_stock DOUBLE; -- The least that should be on the shelf when an order's cover ends.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    service_level DOUBLE; -- The least chance of not selling out in an order's cover, as in 0.95.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    volume DOUBLE; -- The room that a unit takes, in the units of `limits`.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    weight DOUBLE; -- What a unit weighs, in the units of `limits`.
ALTER TABLE items ADD COLUMN IF NOT EXISTS
    caution DOUBLE; -- From 0 to 1: the weight of worst-case profit against expected profit.
