-- Sums are rounded, so that they do not depend on the order in which lines were added.
CREATE OR REPLACE TEMP MACRO total(units) AS if(count(*) = 1, sum(units), round(sum(units), 9));
CREATE OR REPLACE TEMP MACRO mean_price(units, price) AS CASE
    WHEN min(price) = max(price) THEN min(price)
    WHEN sum(if(price IS NULL, 0, units)) = 0 THEN round(avg(price), 9)
    ELSE round(sum(units * price) / sum(if(price IS NULL, 0, units)), 9)
END;
-- A line's place in a till's history: its day, then a second or a ticket's number within it.
CREATE OR REPLACE TEMP MACRO place(day, within) AS
    (day - DATE '1970-01-01') * 6000000000 + coalesce(within, 0);
