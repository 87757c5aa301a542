-- Shelfwise input. One row per plan date, store and sku: a buyer's own quantity.
CREATE TABLE overrides (
    plan_date DATE, -- The plan that it applies to.
    store VARCHAR, -- The store. Null in a single shop, which is then called main.
    sku VARCHAR, -- The product.
    order_qty DOUBLE, -- Units to order, in place of the model's.
    note VARCHAR -- Why.
);
