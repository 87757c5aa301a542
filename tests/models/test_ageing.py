"""Both forms of the shelf, against a list of units with their last days."""

import numpy as np
import pytest

from shelfwise.models.ageing import Shelf, add_fresh, take_newest

PERIODS = 30


def days(seed):
    """Each period's delivery, its demand, and whether that takes the newest units."""
    random = np.random.default_rng(seed)
    came, wanted = random.poisson([[4], [3]], (2, PERIODS))
    return zip(
        came * (random.random(PERIODS) < 0.7), wanted, random.random(PERIODS) < 0.4, strict=True
    )


def unit_by_unit(life, seed):
    last_days, left = [], []
    for now, (came, wanted, takes_newest) in enumerate(days(seed)):
        last_days += [now + life - 1] * came
        for _ in range(min(wanted, len(last_days))):
            last_days.pop(-1 if takes_newest else 0)
        last_days = [last for last in last_days if last > now]
        left.append(len(last_days))
    return left


@pytest.mark.parametrize("life", [1, 2, 5, np.inf])
@pytest.mark.parametrize("seed", range(5))
def test_the_shelf_keeps_what_a_list_of_units_keeps(life, seed):
    shelf, left = Shelf(np.array([float(life)]), PERIODS), []
    for came, wanted, takes_newest in days(seed):
        shelf.receive(np.array([came], float))
        shelf.take(np.array([wanted], float), float(takes_newest))
        shelf.end_period()
        left.append(shelf.total[0])
    assert left == unit_by_unit(life, seed)


@pytest.mark.parametrize("life", [1, 2, 5])
@pytest.mark.parametrize("seed", range(5))
def test_the_steps_for_compiled_loops_keep_the_same(life, seed):
    total, lasting, left = 0, np.zeros(PERIODS + 1), []
    for now, (came, wanted, takes_newest) in enumerate(days(seed)):
        add_fresh(lasting, now, life, came)
        taken = min(total + came, wanted)
        take_newest(lasting, now, life, taken * takes_newest)
        left.append(total := min(total + came - taken, lasting[now + 1]))
    assert left == unit_by_unit(life, seed)
