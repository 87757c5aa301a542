-- One row per store, sku and start date: a policy that a backtest found better. A plan uses the
-- latest row that is valid on its date.
CREATE TABLE policy_choices (
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    policy VARCHAR NOT NULL, -- The policy to use.
    valid_from DATE NOT NULL, -- The first plan date that it applies to.
    evidence VARCHAR, -- What the backtest found.
    run_id VARCHAR -- The run that wrote the row.
);
