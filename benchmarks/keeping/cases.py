"""The two published test beds, and a third for what they leave out."""

from benchmarks.keeping.exact import Case

LOST_SALES = [
    Case(law, 5, lead, underage, most=most, room=room)
    for law, leads, most, room in (("Poisson", (1, 2, 4), 14, 50), ("geometric", (1, 3), 26, 85))
    for lead in leads
    for underage in (4, 9, 19, 39)
]
PERISHABLE = [
    Case("gamma", 4, lead, 2, waste=10, life=life, freshest_first=newest)
    for newest in (0, 1)
    for life in (2, 3)
    for lead in (1, 2)
]
# A grocer's margins, mixed customers, slow sellers and packs.
GROCER = [
    *(
        Case("Poisson", 4, lead, underage, 0.01, 10 - underage, life, newest, most=12)
        for life, lead in ((2, 1), (3, 1), (3, 2))
        for underage in (4, 7)
        for newest in (0, 0.4, 1)
    ),
    *(
        Case("Poisson", mean, 1, 4, 0.01, 6, 6, newest, pack, most=4)
        for mean, pack in ((0.25, 1), (0.6, 1), (0.6, 4), (1, 4))
        for newest in (0, 0.4)
    ),
    *(
        Case("Poisson", mean, lead, underage, pack=pack, most=max(6, 2 * pack), room=60)
        for mean, pack, underage in (
            (0.1, 1, 14),
            (0.3, 1, 40),
            (0.3, 6, 15),
            (1, 12, 10),
            (3, 6, 10),
        )
        for lead in (1, 3)
    ),
]
