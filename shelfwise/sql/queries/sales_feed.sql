-- One row: the extent of the sales before $until.
SELECT min(date), max(date), count(DISTINCT dayofweek(date)) = 1
FROM input_sales
WHERE date < $until
