-- Shelfwise input. One row per sku, or per store and sku. Times are in periods.
CREATE TABLE items (
    store VARCHAR, -- The store. Null for every store that has no row of its own.
    sku VARCHAR, -- The product.
    price DOUBLE, -- What a unit sells for.
    cost DOUBLE, -- What a unit costs to buy.
    name VARCHAR, -- The name that reports show.
    category VARCHAR, -- The product's group.
    supplier VARCHAR, -- Who the order goes to.
    active BOOLEAN, -- False stops all orders.
    salvage DOUBLE, -- What a leftover unit fetches.
    shortage_cost DOUBLE, -- The cost of a lost sale, beyond its margin.
    holding_cost DOUBLE, -- The cost of keeping a unit for a period. Marks a good that keeps.
    lead_time DOUBLE, -- Periods from the order until it is on the shelf.
    review_period DOUBLE, -- Periods that an order must cover.
    order_days VARCHAR, -- The weekdays on which the supplier takes orders, as in Mon,Thu.
    shelf_life DOUBLE, -- Periods for which a unit can be sold. Above 1, marks a good that keeps.
    pack_size DOUBLE, -- Orders are multiples of this.
    min_order DOUBLE, -- The smallest order above zero.
    max_stock DOUBLE, -- The most that the shelf holds.
    loss_aversion DOUBLE, -- How many times a loss outweighs an equal gain. 1 is neutral.
    policy VARCHAR, -- The policy for this item, in place of the run's.
    joint_group VARCHAR, -- Items with the same label are planned together by shape_moments.
    min_price DOUBLE, -- The lowest price that pricing may recommend.
    max_price DOUBLE -- The highest price that pricing may recommend.
);
