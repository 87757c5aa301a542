from itertools import product

import numpy as np
import pytest

from shelfwise.backtest.bounds import Trial
from shelfwise.backtest.record import Terms
from shelfwise.models.costs import Costs

PRICE, COST, SALVAGE, HOLDING, CEILING = 5, 2, 0.5, 0.25, 14


def one_order(sales, uncertain, cover=1, life=np.inf, keeps=False, earlier=(), shortage=0, real=0):
    terms = Terms(
        Costs.of(PRICE, COST, SALVAGE, shortage),
        *map(np.atleast_1d, (HOLDING * keeps, keeps, float(life), 0, 0.0)),
    )
    return Trial(
        terms,
        cover=np.array([cover]),
        carried=np.array([float(sum(earlier))]),
        earlier=np.array([earlier], float),
        sales=np.array([sales], float),
        uncertain=np.array([uncertain]),
        ceiling=np.array([CEILING]),
        real=np.eye(1, len(sales)) * real,
    )


def unit_by_unit(order, demand, cover, life, keeps, earlier, shortage):
    """The profit, from a queue of single units that are labelled with their day of delivery."""
    days = range(-len(earlier), 0)
    shelf = [day for day, units in zip(days, earlier, strict=True) for _ in range(units)]
    shelf, profit = shelf + [0] * order, 0
    for day, wanted in enumerate(demand):
        sold, shelf = min(wanted, len(shelf)), shelf[wanted:]
        if day < cover:
            profit += (PRICE - COST) * sold - shortage * (wanted - sold)
            profit -= HOLDING * keeps * len(shelf)
        last_day = (lambda came: came + life - 1) if keeps else (lambda came: cover - 1)
        profit -= (COST - SALVAGE) * sum(came == 0 and last_day(came) == day for came in shelf)
        shelf = [came for came in shelf if last_day(came) > day]
    return profit


def test_a_sold_out_day_gives_the_range_that_arithmetic_gives():
    score = one_order([10], [True]).score(np.array([12.0]))
    assert (score.low[0], score.high[0]) == (10 * 3 - 2 * 1.5, 12 * 3)


def test_a_day_with_leftovers_gives_one_figure():
    score = one_order([10], [False]).score(np.array([12.0]))
    assert score.low[0] == score.high[0] == 10 * 3 - 2 * 1.5


def test_the_joint_bound_of_a_difference_is_tighter_than_subtracting_bounds():
    trial = one_order([10], [True])
    more, less = trial.score(np.array([21.0])), trial.score(np.array([20.0]))
    assert np.ravel(more.gain_on(less)).tolist() == [-1.5, 3]
    assert more.high - less.low > 40


def test_the_real_stock_is_scored_exactly_though_it_sold_out():
    trial = one_order([10], [True], real=10)
    real = trial.score_real()
    assert real.low[0] == real.high[0] == 30
    assert np.ravel(trial.score(np.array([12.0])).gain_on(real)).tolist() == [-3, 6]


@pytest.mark.parametrize("shortage", [0, 2])
@pytest.mark.parametrize(
    "kind",
    [
        {"cover": 1, "life": np.inf, "keeps": False, "earlier": ()},
        {"cover": 3, "life": np.inf, "keeps": False, "earlier": ()},
        {"cover": 2, "life": np.inf, "keeps": True, "earlier": (3,)},
        {"cover": 1, "life": 3, "keeps": True, "earlier": (2, 2)},
        {"cover": 2, "life": 2, "keeps": True, "earlier": (3,)},
    ],
)
def test_bounds_match_a_search_over_every_possible_demand(kind, shortage):
    random = np.random.default_rng(1)
    span = kind["cover"] + (kind["life"] - 1 if kind["life"] < np.inf else 0)
    for _ in range(12):
        sales, uncertain = random.integers(0, 5, span), random.random(span) < 0.5
        first, second = random.integers(0, 10, 2)
        options = [
            range(s, CEILING + 1 if u else s + 1) for s, u in zip(sales, uncertain, strict=True)
        ]
        a, b = (
            np.array([unit_by_unit(q, d, **kind, shortage=shortage) for d in product(*options)])
            for q in (first, second)
        )
        trial = one_order(sales, uncertain, **kind, shortage=shortage)
        score, other = (trial.score(np.array([float(q)])) for q in (first, second))
        assert np.ravel(score.gain_on(other)) == pytest.approx([(a - b).min(), (a - b).max()])
        assert score.low[0] <= a.min() and score.high[0] >= a.max()
        if not shortage:
            assert (score.low[0], score.high[0]) == pytest.approx((a.min(), a.max()))
