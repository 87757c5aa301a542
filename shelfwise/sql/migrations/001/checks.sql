-- One row per run, expectation and series that broke it, and one row for an expectation that
-- everything met.
CREATE TABLE checks (
    plan_date DATE, -- The day of the plan.
    suite VARCHAR NOT NULL, -- The suite that holds the expectation.
    expectation VARCHAR NOT NULL, -- The rule's name.
    store VARCHAR, -- The store. Null when the row is about all stores.
    sku VARCHAR, -- The product. Null when the row is about a whole table.
    severity VARCHAR NOT NULL, -- ok, warn, hold or fail.
    rows_affected BIGINT, -- Input rows or days that broke the rule.
    example VARCHAR, -- One of them.
    action VARCHAR, -- What the run did about it.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
