ALTER TABLE diagnostics ADD COLUMN IF NOT EXISTS
    cover_order_low DOUBLE; -- The low end of the best order for the whole cover, net of stock.
ALTER TABLE diagnostics ADD COLUMN IF NOT EXISTS
    cover_order_high DOUBLE; -- Its high end. Null when the range is open above.
COMMENT ON COLUMN diagnostics.censoring IS
    'How sell-outs are known: stock, flags, inferred (from the times of sales) or unknown.';
