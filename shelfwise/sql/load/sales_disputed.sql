-- The first day on which a file lowers, and mostly contradicts, an earlier file of the same command.
SELECT date
FROM command_keys SEMI JOIN touched USING (date, store, sku)
LEFT JOIN changed_totals USING (date, store, sku)
GROUP BY date, store
HAVING count(*) FILTER (overwritten) > greatest(1, count(*) / 2)
    AND bool_or(overwritten AND after < before)
ORDER BY date
LIMIT 1;
