-- One row per line of a till, where its file had a time, a ticket or a till. A product's lines on a
-- day add up to its rows in `sales`. `load` uses them to tell a new sale from one that it has.
CREATE TABLE sale_times (
    date DATE NOT NULL, -- The trading day.
    store VARCHAR NOT NULL, -- The store.
    sku VARCHAR NOT NULL, -- The product.
    second INTEGER, -- Seconds since that day's midnight, on the shop's clock. 86,400 or more after the next midnight.
    units DOUBLE, -- Units sold. Negative for a return.
    price DOUBLE, -- The price charged for a unit.
    ticket BIGINT, -- A number made from the ticket's.
    till INTEGER, -- A number made from the till's name.
    reading INTEGER -- The file that gave the line, as in `loads.readings`. Null for a plain total.
);
