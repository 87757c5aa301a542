"""The fast ways to type, summarise and deal out rows, against plain pandas."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from shelfwise.planning.inputs.directory import Directory, find_rows, number_alike
from shelfwise.planning.inputs.runs import run_starts
from shelfwise.planning.inputs.splitting import history_of, split_history
from shelfwise.planning.inputs.survey import prepare

SKUS = [f"{number:03}" for number in range(300)]


@pytest.fixture(params=["by product", "by date", "shuffled", "in two parts"])
def sales(request):
    keys = [SKUS, ["north", "south"], pd.date_range("2026-01-01", periods=40)]
    rows = pd.MultiIndex.from_product(keys, names=["sku", "store", "date"]).to_frame(index=False)
    rows = rows.assign(units=np.arange(len(rows)) % 7 - 1.0).sample(frac=0.9, random_state=0)
    if request.param == "shuffled":
        return rows
    if request.param == "in two parts":
        return pd.concat([part.sort_index() for _, part in rows.groupby("store")])
    return rows.sort_index() if request.param == "by product" else rows.sort_values("date")


def test_codes_come_through_as_they_were(sales):
    typed = prepare(sales=sales)[2].sales
    assert typed.sku.tolist() == sales.sku.tolist()
    assert typed.store.tolist() == sales.store.tolist()


def test_the_survey_has_each_series_first_day_and_each_stores_daily_sales(sales):
    survey = prepare(sales=sales)[0]
    first = survey.series.set_index(["store", "sku"]).first_date
    assert first.to_dict() == sales.groupby(["store", "sku"]).date.min().to_dict()
    days = survey.store_days.set_index(["store", "date"])
    sold = sales.assign(units=sales.units.clip(lower=0)).groupby(["store", "date"]).units
    assert days.units.to_dict() == sold.sum().to_dict()
    assert days.sales_rows.to_dict() == sold.size().to_dict()


def test_each_shard_gets_its_products_rows_in_their_order(sales):
    groups = [SKUS[:100], SKUS[101::2], ["unsold"], SKUS[100:200:2]]
    for skus, part in zip(groups, split_history(prepare(sales=sales)[2], groups), strict=True):
        assert part.sales[list(sales)].to_numpy().tolist() == (
            sales[sales.sku.isin(skus)].to_numpy().tolist()
        )


def test_a_row_finds_its_series_or_none(sales):
    series = sales[["store", "sku"]].drop_duplicates().sample(200, random_state=1)
    series = series.reset_index(drop=True)
    expected = sales.merge(series.reset_index(), how="left")["index"].fillna(-1)
    found = Directory(series, pd.Index(["south", "north"])).positions(sales)
    assert found.tolist() == expected.tolist()
    chosen = history_of(prepare(sales=sales)[2], series).sales[list(sales)]
    assert chosen.to_numpy().tolist() == sales[expected.to_numpy() >= 0].to_numpy().tolist()


@pytest.mark.parametrize("seed", range(5))
def test_runs_of_text_start_where_a_plain_comparison_says(seed):
    random = np.random.default_rng(seed)
    names = random.choice(["", "a", "aa", "ab", "aaa", "é", "0000001", "0000002"], 200)
    texts = np.repeat(names, random.choice([1, 2, 31, 32, 33, 200], 200))[seed:]
    sliced = pa.array(["x", *texts], pa.large_string())[1:]
    assert run_starts(sliced).tolist() == [0, *np.flatnonzero(texts[1:] != texts[:-1]) + 1]


def test_rows_are_numbered_and_found_as_tuples_would_be():
    """Long runs of text, nulls, and more combinations than an integer can count."""
    rng = np.random.default_rng(0)
    distinct = pd.DataFrame({f"n{n}": rng.integers(0, 3000, 4000) for n in range(7)})
    rows = distinct.take(rng.integers(0, 4000, 24_000)).reset_index(drop=True)
    rows["store"] = pd.array(np.repeat(["b", "a", "b"], 8000), "str")
    rows["note"] = pd.array(rng.choice(["x", None], len(rows)), "str")
    tuples, first = list(rows.fillna("").itertuples(index=False)), {}
    assert number_alike(rows).tolist() == [first.setdefault(t, len(first)) for t in tuples]

    among = rows.drop_duplicates()[::2]
    place = {row: n for n, row in enumerate(among.fillna("").itertuples(index=False))}
    assert find_rows(rows, among).tolist() == [place.get(t, -1) for t in tuples]
