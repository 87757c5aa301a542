-- One row per line of the file. Many systems write what leaves with a minus, which the kind already
-- says. A line against the usual sign of its kind stays negative, since it reverses another.
INSERT INTO movements BY NAME
SELECT DISTINCT ON (date, store, sku, kind, units, if(kind = 'count', 0, row))
    date, store, sku, kind, order_id,
    if(kind IN ('waste', 'transfer_out') AND sum(sign(units)) OVER (PARTITION BY kind) < 0, -units, units) AS units
FROM staged
ORDER BY date, store, sku, kind;
