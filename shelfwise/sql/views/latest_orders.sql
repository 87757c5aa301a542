-- One row per store and sku: the orders of the newest plan date, with the columns of orders.
CREATE OR REPLACE VIEW latest_orders AS
SELECT * FROM orders
WHERE plan_date = (SELECT max(plan_date) FROM orders);
