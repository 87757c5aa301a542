-- One row per store named in the tables where no store means the default one.
SELECT store FROM sales
UNION SELECT store FROM inventory
UNION SELECT store FROM open_orders
UNION SELECT store FROM order_lines
UNION SELECT store FROM movements
UNION SELECT store FROM reservations
UNION SELECT store FROM overrides;
