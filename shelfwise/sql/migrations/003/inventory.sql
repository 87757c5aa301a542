ALTER TABLE inventory ADD COLUMN IF NOT EXISTS
    sold_out_at TIME; -- The time of day at which it ran out. It marks the day as sold out by itself.
