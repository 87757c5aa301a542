-- One row per plan date, store and sku of goods that keep: the stock book before that day's trade.
CREATE TABLE stock (
    plan_date DATE NOT NULL, -- The day of the plan. Only earlier data, and that morning's count, was used.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    on_hand DOUBLE, -- Units estimated to be there and fit to sell. Null if nothing tells.
    doubt DOUBLE, -- The standard deviation of that estimate, in units.
    book_stock DOUBLE, -- Units by the records alone, before allowing for the chance that they are missing.
    missing_chance DOUBLE, -- The chance that the shelf is empty though the records show stock.
    last_count_date DATE, -- The day of the last count. Null if there is none.
    last_count DOUBLE, -- Units found then.
    days_of_cover DOUBLE, -- Days for which on_hand would meet the expected demand.
    expiring DOUBLE, -- Units on hand that are expected to expire unsold.
    run_id VARCHAR NOT NULL -- The run that wrote the row.
);
