ALTER TABLE diagnostics ADD COLUMN IF NOT EXISTS
    cover_order_low DOUBLE; -- The low end of the best order for the whole cover, net of stock.
ALTER TABLE diagnostics ADD COLUMN IF NOT EXISTS
    cover_order_high DOUBLE; -- Its high end. Null when the range is open above.
