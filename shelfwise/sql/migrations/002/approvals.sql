-- One row per line that `approve` ordered, or that a buyer changed or struck out. Never rewritten.
CREATE TABLE approvals (
    plan_date DATE NOT NULL, -- The plan that was approved.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    advised_qty DOUBLE, -- The plan's order_qty at the time. Null if it was held, or not in the plan.
    chosen_qty DOUBLE, -- The buyer's own quantity for the day. Null if they took the plan's.
    units DOUBLE NOT NULL, -- Units that this approval added.
    order_id VARCHAR, -- The order that they are on. Null if it added none.
    confirmed BOOLEAN NOT NULL, -- Whether a buyer confirmed a quantity that was out of scale.
    automatic BOOLEAN NOT NULL, -- Whether a daily run approved it.
    approved_at TIMESTAMPTZ NOT NULL -- When.
);
