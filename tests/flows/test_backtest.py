import datetime as dt

import pandas as pd
import pytest

import shelfwise
from shelfwise.cli.main import main
from tests.shop import DAY, execute, fetch, make_shop, run_daily, shop_tables, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def backtest(settings, days, *flags):
    start = str(DAY - dt.timedelta(days))
    return main(["backtest", "--db", str(settings.db), "--from", start, *flags])


def test_a_better_policy_replaces_an_earlier_choice_in_later_plans_only(tmp_path, capsys):
    tables = shop_tables(stores=1, skus=2)
    # At a ratio of a half, an exponential fit stocks 69% of a demand that is in truth steady.
    tables["items"]["cost"] = 1.0
    tables["sales"]["units"] += 200
    tables["inventory"]["stock"] = 300.0
    settings = make_shop(tmp_path, tables)
    execute(
        settings,
        "INSERT INTO policy_choices VALUES ('s0', '000', 'exponential', '2020-01-01', '', '')",
    )
    assert backtest(settings, 18, "--compare", "exponential", "--record") == 0
    assert "1 series have a significantly better policy" in capsys.readouterr().out
    recorded = "SELECT sku, policy, valid_from FROM policy_choices ORDER BY valid_from"
    assert fetch(settings, recorded)[1:] == [("000", "auto", DAY)]
    assert fetch(settings, "FROM orders") == []

    yesterday = DAY - dt.timedelta(1)
    for date in (yesterday, DAY):
        run_daily(settings, date)
    assert table(settings, "orders", yesterday).policy[0] == "exponential"
    expected = shelfwise.plan(**tables, date=DAY).orders
    assert table(settings, "orders").order_qty.tolist() == expected.order_qty.tolist()


def test_shards_a_scope_and_a_short_window_leave_the_orders_those_of_a_plan(tmp_path):
    tables = shop_tables()
    settings = make_shop(tmp_path, tables)
    flags = ["--set", "history_days=14", "--set", "shard_size=2", "--store", "s1"]
    assert backtest(settings, 3, "--compare", "scarf", *flags) == 0
    plans = [
        shelfwise.plan(**tables, date=DAY - dt.timedelta(back), settings={"history_days": 14})
        for back in (1, 2, 3)
    ]
    planned = pd.concat(plan.orders for plan in plans).query("store == 's1'")
    rows = table(settings, "backtests")
    assert set(rows.store) == {"s1"} and set(rows.policy) == {"auto", "scarf", "actual"}
    assert rows.query("policy == 'auto'").units.tolist() == [
        *planned.groupby("sku").order_qty.sum()
    ]
    assert (settings.parquet_dir / "backtests" / f"{DAY}.parquet").exists()


def test_a_closed_loop_is_refused_on_sell_outs_and_runs_without_them(tmp_path, capsys):
    settings = make_shop(tmp_path)
    assert backtest(settings, 2, "--closed-loop") == 1
    assert "series sold out" in capsys.readouterr().err

    execute(settings, "DELETE FROM inventory")
    assert backtest(settings, 2, "--closed-loop", "--warm-up", "--caution", "0.5") == 0
    printed = capsys.readouterr().out
    assert "rule: weekday normal" in printed and "foresaw at each caution" in printed
    ((sold,),) = fetch(settings, "SELECT sum(units) FROM sales WHERE date >= ?::DATE - 2", [DAY])
    demand = table(settings, "closed_loop_backtests").groupby("policy").demand.sum()
    assert demand.tolist() == [sold] * 6
    assert fetch(settings, "SELECT status FROM runs ORDER BY started_at") == [
        ("failed",),
        ("succeeded",),
    ]
