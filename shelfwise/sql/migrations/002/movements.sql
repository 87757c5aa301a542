-- Shelfwise input. One row for each change to a store's stock that is not a sale, or each count.
CREATE TABLE movements (
    date DATE, -- The day.
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    kind VARCHAR, -- receipt, waste, transfer_in, transfer_out, adjustment or count.
    units DOUBLE, -- Units moved. An adjustment has a sign. A count is the stock before the day's trade.
    order_id VARCHAR -- The order that a receipt belongs to.
);
