import datetime as dt

import numpy as np
import pandas as pd
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.expectations.days import summarise_days
from shelfwise.planning.history.grid import Grid
from shelfwise.planning.history.inventory import read_inventory
from shelfwise.planning.history.sales import read_sales
from shelfwise.planning.inputs.chain import Chain
from shelfwise.warehouse.copies import copying
from shelfwise.warehouse.snapshot import Snapshot
from tests.shop import DAY, execute, make_shop, shop_tables


def take(settings, first=DAY, last=DAY):
    return Snapshot.take(settings, settings.db.parent / f"{first}-{last}", first, last)


def in_order(rows):
    typed = rows.astype({"store": "str", "sku": "str", "date": "datetime64[s]"})
    return typed.sort_values(["date", "store", "sku"], ignore_index=True)


def test_a_shard_gets_its_own_rows_of_the_window_from_any_file(tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "_FILE_ROWS", 100)
    tables, date = shop_tables(stores=2, skus=5), DAY - dt.timedelta(10)
    wanted = pd.DataFrame({"store": ["s0", "s1", "s1"], "sku": ["001", "001", "004"]})
    history = take(make_shop(tmp_path, tables, history_days=14), date).history(wanted, date)
    for name in ("sales", "inventory"):
        rows = tables[name].merge(wanted)
        rows = rows[rows.date.between("2026-02-06", "2026-02-19")]
        pd.testing.assert_frame_equal(in_order(getattr(history, name)), in_order(rows))


def test_a_feed_that_ended_before_the_window_is_stale_and_not_a_new_shop(tmp_path):
    settings, date = make_shop(tmp_path), dt.date(2036, 1, 1)
    copy = take(settings, date, date)
    with pytest.raises(ShelfwiseError, match="stale: it ends on 2026-03-01"):
        Chain.build(copy.survey(date), copy.context(date), date, settings)


def test_rows_with_no_store_belong_to_the_only_store(tmp_path):
    tables = shop_tables(stores=1, skus=1)
    tables["inventory"] = tables["inventory"].drop(columns="store")
    tables["overrides"] = pd.DataFrame({"plan_date": [DAY], "sku": "000", "order_qty": 5})
    copy = take(make_shop(tmp_path, tables))
    assert [*copy.series.store, *copy.context(DAY).overrides.store] == ["s0", "s0"]
    assert len(copy.history(copy.series, DAY).inventory) == 70


def test_a_date_uses_the_latest_policy_choice_that_is_valid_on_it(tmp_path):
    choices = pd.DataFrame(
        {
            "policy": ["kl", "scarf", "cohen"],
            "valid_from": [DAY, DAY - dt.timedelta(9), DAY + dt.timedelta(1)],
        }
    ).assign(store="s0", sku="000")
    copy = take(make_shop(tmp_path, {"policy_choices": choices}))
    chosen = [[*copy.context(DAY - dt.timedelta(n)).policy_choices.policy] for n in (10, 1, 0)]
    assert chosen == [[], ["scarf"], ["kl"]]


def test_the_fingerprint_follows_the_data_and_not_the_workers(tmp_path):
    settings = make_shop(tmp_path)

    def fingerprint(name, **changes):
        changed = settings.model_copy(update=changes)
        return Snapshot.take(changed, tmp_path / name, DAY, DAY).fingerprint()

    first = fingerprint("a")
    assert fingerprint("b", workers=2) == first
    assert fingerprint("c", confidence=0.5) != first
    execute(settings, "UPDATE sales SET units = units + 1 WHERE rowid = 5")
    assert fingerprint("d") != first


@pytest.mark.parametrize("order", [["sku", "date"], ["date", "sku"]])
def test_the_checks_and_the_planner_agree_on_what_a_sell_out_is(tmp_path, order):
    tables, rng = shop_tables(stores=1, skus=30), np.random.default_rng(0)
    size = len(tables["sales"])
    sales = tables["sales"].assign(units=rng.integers(0, 4, size))
    returns = sales.sample(frac=0.2, random_state=0).assign(units=-2)
    inventory = tables["inventory"].assign(
        stock=rng.choice([np.nan, np.nan, -1, 0, 2, 3], size),
        on_hand=rng.choice([np.nan, -2, -1, 0, 3], size),
        in_stock=rng.choice([None, None, None, True, False], size),
    )
    sales = pd.concat([sales.sort_values(order), returns])
    tables |= {"sales": sales, "inventory": inventory.sort_values(order)}
    copy = take(make_shop(tmp_path, tables))
    shard = Chain.build(copy.survey(DAY), copy.context(DAY), DAY, copy.settings).whole
    grid, history = Grid(shard), copy.history(shard.series, DAY)
    planned = read_inventory(grid, history.inventory, read_sales(grid, history.sales)[0])
    checked = summarise_days(copy, DAY).sort_values("sku")
    assert checked.sold_out_days.tolist() == planned.sold_out.sum(axis=1).tolist()
