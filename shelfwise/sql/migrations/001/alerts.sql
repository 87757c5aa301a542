-- One row per plan date, store, sku and kind: what needs a buyer's attention.
CREATE TABLE alerts (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    kind VARCHAR, -- Such as held, always_sold_out, unidentifiable or late_order.
    detail VARCHAR, -- What happened, in a sentence.
    money_at_stake DOUBLE, -- A rough size of the matter, for ranking.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
