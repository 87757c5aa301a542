-- One row per series in a file of sales or inventory, and one per store and day.
CREATE OR REPLACE TEMP TABLE staged_series AS
SELECT store, sku, max(date) AS last_date FROM staged GROUP BY ALL;
CREATE OR REPLACE TEMP TABLE staged_days AS
SELECT store, date, count(*) AS lines FROM staged GROUP BY ALL;
DROP TABLE IF EXISTS temp.staged_windows;
