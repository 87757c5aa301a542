COMMENT ON COLUMN sales.price IS 'The price charged for a unit.';
