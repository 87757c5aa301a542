"""How many further covers run short because one did, while the orders already placed come in.

`python -m benchmarks.keeping.runs` works the table out.
"""

import numpy as np

from shelfwise.models.batch import Array

# The table's axes: the share of a cover's error that stays in the level; lead / cover; and
# holding / (holding + underage).
PERSISTENCES = (0, 0.15, 0.5)
LEADS = (0, 0.25, 0.5, 1, 2, 4, 8, 16, 32)
CHANCES = (0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7)
FURTHER_SHORTAGES = (
    (
        (0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00),
        (0.01, 0.01, 0.03, 0.04, 0.05, 0.04, 0.02),
        (0.02, 0.03, 0.05, 0.09, 0.09, 0.08, 0.03),
        (0.04, 0.08, 0.12, 0.16, 0.16, 0.13, 0.05),
        (0.12, 0.17, 0.24, 0.32, 0.30, 0.21, 0.07),
        (0.27, 0.37, 0.52, 0.61, 0.50, 0.29, 0.09),
        (0.58, 0.81, 1.01, 0.97, 0.70, 0.36, 0.10),
        (1.19, 1.62, 1.71, 1.32, 0.87, 0.40, 0.10),
        (2.13, 2.73, 2.45, 1.62, 0.97, 0.41, 0.09),
    ),
    (
        (0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00),
        (0.01, 0.01, 0.03, 0.06, 0.06, 0.05, 0.02),
        (0.02, 0.04, 0.07, 0.11, 0.11, 0.09, 0.04),
        (0.05, 0.08, 0.13, 0.19, 0.19, 0.15, 0.06),
        (0.14, 0.19, 0.29, 0.40, 0.37, 0.26, 0.10),
        (0.29, 0.47, 0.72, 0.81, 0.68, 0.42, 0.15),
        (0.83, 1.33, 1.66, 1.52, 1.13, 0.62, 0.21),
        (2.44, 3.34, 3.53, 2.54, 1.68, 0.86, 0.29),
        (6.70, 7.46, 6.53, 3.83, 2.41, 1.14, 0.43),
    ),
    (
        (0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00),
        (0.02, 0.03, 0.05, 0.08, 0.09, 0.07, 0.03),
        (0.04, 0.05, 0.10, 0.15, 0.15, 0.12, 0.05),
        (0.05, 0.10, 0.16, 0.23, 0.23, 0.18, 0.08),
        (0.15, 0.26, 0.39, 0.50, 0.46, 0.31, 0.12),
        (0.38, 0.68, 1.00, 1.04, 0.84, 0.49, 0.18),
        (1.24, 1.84, 2.27, 1.90, 1.33, 0.70, 0.31),
        (3.35, 4.47, 4.41, 3.00, 1.87, 0.96, 0.43),
        (8.37, 8.93, 7.51, 4.25, 2.62, 1.50, 0.43),
    ),
)


def look_up(persistence: Array, lead: Array, chance: Array) -> Array:
    """Interpolated, and held at the table's edges."""
    weights = (
        np.array([np.interp(value, axis, unit) for unit in np.eye(len(axis))])
        for value, axis in (
            (persistence, PERSISTENCES),
            (lead, LEADS),
            (np.log(chance), np.log(CHANCES)),
        )
    )
    return np.einsum("plc,ps,ls,cs->s", FURTHER_SHORTAGES, *weights)
