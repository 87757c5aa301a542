-- One row per date, store and sku. Rows that repeat are alike, since conflicts were refused.
INSERT INTO inventory BY NAME
SELECT DISTINCT date, store, sku, stock, on_hand, in_stock
FROM staged
WHERE date BETWEEN $first AND $last
ORDER BY sku, store, date;
