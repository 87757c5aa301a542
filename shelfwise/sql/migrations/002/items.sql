ALTER TABLE items ADD COLUMN IF NOT EXISTS
    freshest_first DOUBLE; -- The share of customers who take the newest unit. The rest take the oldest.
