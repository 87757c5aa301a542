import numpy as np
import pandas as pd
import pytest

from shelfwise.planning.demand.external import external_distribution
from shelfwise.tables import EXTERNAL_DEMAND
from tests.planning.history import order, rows

SERIES = pd.DataFrame({"store": ["north", "south", "north"], "sku": ["a", "a", "b"]})
NORMAL = {"family": "normal", "mean": 50, "sd": 5}


def read(*rows):
    table = pd.DataFrame([{"source": "survey", "sku": "a", **row} for row in rows])
    found = external_distribution(SERIES, table.reindex(columns=list(EXTERNAL_DEMAND.columns)))
    return found.demand, found.given, found.faults


def test_an_empty_table_gives_placeholders():
    demand, present, faults = read()
    assert demand.mean.tolist() == [0, 0, 0]
    assert not present.any()
    assert not any(faults)


def test_sources_are_mixed_by_their_weights():
    demand, present, _ = read(
        {"units": 20, "probability": 0.5, "weight": 3},
        {"units": 10, "probability": 0.5},
        {"source": "market", "units": 40, "probability": 1},
    )
    assert present.tolist() == [True, True, False]
    assert demand.values[0].tolist() == [10, 20, 40]
    assert demand.weights[0] == pytest.approx([3 / 8, 3 / 8, 1 / 4])


def test_a_family_mixes_with_a_histogram():
    demand, _, _ = read(NORMAL, {"source": "market", "units": 10, "probability": 1})
    assert demand.mean[0] == pytest.approx(30, abs=0.05)
    assert demand.quantile(0.5 + 0.8413 / 2)[0] == pytest.approx(55, abs=0.1)


def test_a_stores_own_rows_replace_the_shared_ones():
    demand, _, _ = read(NORMAL, {"store": "south", "units": 7, "probability": 1})
    assert demand.mean[:2] == pytest.approx([50, 7])
    assert (np.diff(demand.values) >= 0).all()


def test_a_source_with_no_weight_is_not_used():
    assert not read({**NORMAL, "weight": 0})[1].any()


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([{**NORMAL, "family": "nromal"}], "Did you mean 'normal'"),
        ([{**NORMAL, "sd": None}], "needs a mean and an sd"),
        ([{**NORMAL, "family": "negative_binomial"}], "variance is above its mean"),
        ([{**NORMAL, "family": "truncated_normal", "sd": 60}], "sd is below its mean"),
        ([{**NORMAL, "weight": -1}], "one weight"),
        ([NORMAL, {"units": 5, "probability": 1}], "either one row"),
        ([{"units": 5, "probability": 60}, {"units": 9, "probability": 40}], "sum to 100"),
        ([{"units": -5, "probability": 1}], "0 or more"),
        ([{"mean": 5, "sd": 1}], "or a family"),
    ],
)
def test_a_faulty_source_is_named_and_stops_nothing_else(rows, words):
    good = {"source": "market", "store": "south", **NORMAL}
    demand, present, faults = read(*rows, good, {"sku": "b", **NORMAL})
    assert present.tolist() == [False, True, True]
    assert demand.mean[1:] == pytest.approx(50)
    assert all("'survey'" in fault and words in fault for fault in faults[:2])
    assert faults[2] == ""


@pytest.mark.parametrize("mean", [2, 100])
def test_a_wrong_source_does_not_overrule_half_a_year_of_sales(mean):
    source = pd.DataFrame([{"source": "x", "sku": "a", "family": "normal", "mean": mean, "sd": 1}])
    found = order(rows(np.random.default_rng(0).poisson(20, 182)), external_demand=source)
    assert 20 <= found.order_qty <= 25
