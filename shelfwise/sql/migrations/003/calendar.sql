ALTER TABLE calendar ADD COLUMN IF NOT EXISTS
    supplier VARCHAR; -- With closed, this supplier neither takes orders nor delivers. The shop stays open.
