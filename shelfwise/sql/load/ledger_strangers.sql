-- How many stored closing balances a ledger replaces, though it neither starts from nor passes them.
-- To start from nothing proves little: a day may both open and close that way.
SELECT count(*)
FROM (
    SELECT date, store, sku
    FROM {stored} AS old JOIN staged AS new USING (date, store, sku)
    GROUP BY ALL
    HAVING min(least(abs(old.on_hand - new.on_hand),
        abs(abs(nullif(old.on_hand, 0) - new.on_hand) - abs(new.change)))) > 1e-6
);
