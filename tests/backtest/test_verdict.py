import numpy as np
import pandas as pd
import pytest

from shelfwise.backtest.replay import open_ledger
from shelfwise.backtest.verdict import chance_of_luck, choices, judge
from tests.backtest.histories import UNTIL, posed, tables


def judged(frames, periods, levels):
    """The verdicts on policies that each stock one level, every day."""
    inputs, request, shard = posed(frames, periods, tuple(levels), {})
    ledger = open_ledger(shard, inputs.rows, request)
    ledger.quantities[:] = np.array([*levels.values()])[:, None]
    return judge([ledger], request, shard.series)


def test_nothing_is_recorded_for_many_series_whose_policies_are_equally_good():
    # With demand uniform on 1 to 30 and a ratio of 2/3, stocking 20 and 21 earn the same.
    demand = np.random.default_rng(0).integers(1, 31, (400, 57))
    verdicts = judged(tables(demand, stock=40), 56, {"auto": 20, "scarf": 21})
    assert (verdicts.gain_low[verdicts.policy == "scarf"] > 0).sum() > 150
    assert verdicts.p_value.count() == 400 and choices(verdicts).empty


def test_a_rare_large_loss_that_the_range_missed_does_not_make_a_winner():
    # The mean gain is zero: 1 on nine days in ten, and -9 on the tenth.
    gains = np.where(np.random.default_rng(0).random((2000, 28)) < 0.9, 1.0, -9.0)
    assert (gains.min(axis=1) > 0).sum() > 50
    p_values = np.array([chance_of_luck(row, -9) for row in gains])
    assert (p_values < 0.01).mean() <= 0.01


@pytest.fixture(scope="module")
def demand():
    return np.random.default_rng(0).poisson(20, (3, 85))


def test_the_best_of_the_clearly_better_policies_is_recorded_from_the_next_day(demand):
    levels = {"auto": 40, "scarf": 30, "kl": 22}
    chosen = choices(judged(tables(demand, stock=50), 84, levels))
    assert chosen.policy.tolist() == ["kl"] * 3
    assert (chosen.valid_from == pd.Timestamp(UNTIL)).all()
    assert "more than auto on 84 orders" in chosen.evidence.iloc[0]


def test_a_gain_that_rests_on_unseen_demand_is_not_recorded(demand):
    verdicts = judged(tables(np.minimum(demand, 5), stock=5), 84, {"auto": 5, "kl": 15})
    assert (verdicts.gain_high[verdicts.policy == "kl"] == 84 * 10 * 2).all()
    assert choices(verdicts).empty


def test_a_policy_set_on_the_item_or_for_a_group_is_left_alone(demand):
    item = {"policy": ["auto", None, None], "joint_group": [None, "g", None]}
    verdicts = judged(tables(demand, stock=50, item=item), 84, {"auto": 40, "kl": 22})
    assert choices(verdicts).sku.tolist() == ["2"]


def test_the_p_value_grows_with_the_number_of_tests(demand):
    levels = {"auto": 26, "kl": 22}
    alone, among = (judged(tables(rows, stock=50), 84, levels) for rows in (demand[:1], demand))
    assert among.p_value.dropna().iloc[0] == pytest.approx(3 * alone.p_value.dropna().iloc[0])
