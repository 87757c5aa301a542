-- One row per key whose rows differ. Sums of hashes tell that far sooner than EXCEPT ALL.
SELECT {key}
FROM (
    SELECT {key}, hash(hash(fresh))::HUGEINT AS digest FROM fresh
    UNION ALL
    SELECT {key}, -hash(hash(earlier))::HUGEINT FROM earlier
)
GROUP BY {key}
HAVING sum(digest) <> 0
