ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    advice VARCHAR; -- raise or lower where gain_low is above 0, else keep. Null with no gain to weigh.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    current_price DOUBLE; -- Today's price: the one planned in drivers, or else the latest charged.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    best_price DOUBLE; -- The price to change to: the same as price, unless it is borrowed.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    best_price_low DOUBLE; -- The low end of the best price's interval, with sampling error.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    best_price_high DOUBLE; -- Its high end.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    gain DOUBLE; -- What a period earns at best_price over current_price.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    gain_low DOUBLE; -- The low end of the gain's interval.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    gain_high DOUBLE; -- Its high end.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    objective VARCHAR; -- revenue or margin: what the prices maximise, and gains and losses count.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    elasticity DOUBLE; -- The per cent of demand lost when the mean price rises by 1%.
ALTER TABLE prices ADD COLUMN IF NOT EXISTS
    borrowed BOOLEAN; -- The elasticity is pooled from other stores and products.
COMMENT ON COLUMN prices.price IS
    'The price with the least worst-case loss of the objective. Null unless priced.';
COMMENT ON COLUMN prices.worst_case_loss IS
    'The most of the objective that hidden demand can cost in a period at this price.';
