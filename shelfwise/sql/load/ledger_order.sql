-- Whether a ledger has its newest line first, or null if nothing says. A balance differs from the one
-- before it by its own line's change. Where that settles nothing, the dates may.
WITH steps AS (
    SELECT
        abs(on_hand - lag(on_hand) OVER series) AS step,
        abs(change) AS own, abs(lag(change) OVER series) AS above,
        (date, coalesce(second, 0)) AS moment, lag((date, coalesce(second, 0))) OVER series AS before
    FROM staged WINDOW series AS (PARTITION BY store, sku ORDER BY row)
)
SELECT coalesce(
    nullif(count(*) FILTER (abs(step - above) < 1e-6) - count(*) FILTER (abs(step - own) < 1e-6), 0),
    nullif(sum(if(moment < before, 1, -1)) FILTER (before IS NOT NULL AND moment <> before), 0),
    (SELECT nullif(arg_min(date, row) - arg_max(date, row), 0) FROM staged)
) > 0
FROM steps;
