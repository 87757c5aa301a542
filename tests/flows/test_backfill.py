import datetime as dt

import pandas as pd
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.flows.backfill import backfill_flow
from shelfwise.flows.parameters import parameters_for
from shelfwise.purchasing.approve import approve
from shelfwise.settings import Settings
from shelfwise.tasks.backfill import dates_between
from tests.shop import DAY, execute, fetch, make_shop, run_daily, table

pytestmark = pytest.mark.usefixtures("prefect_server")

START, END = DAY - dt.timedelta(10), DAY - dt.timedelta(9)


def backfill(settings, start=START, end=END, **more):
    return backfill_flow(start, end, **parameters_for(settings), **more)


def planned_by(settings, run_id):
    statement = "SELECT plan_date FROM runs WHERE parent_run_id = ? ORDER BY 1"
    return [date for (date,) in fetch(settings, statement, [run_id])]


def test_a_backfill_of_a_subset_gives_the_rows_of_single_runs_that_had_no_later_data(tmp_path):
    settings, single = (make_shop(tmp_path / name, history_days=28) for name in "ab")
    inputs = fetch(settings, "FROM sales")
    run_daily(settings)
    backfill(settings, stores=["s1"], skus=["000", "002"])
    for date in (END, START):
        for name in ("sales", "inventory"):
            execute(single, f"DELETE FROM {name} WHERE date >= ?", [date])
        run_daily(single, date)
        for name in ("orders", "diagnostics", "ambiguity_sets"):
            expected = table(single, name, date).query("store == 's1' and sku != '001'")
            pd.testing.assert_frame_equal(
                table(settings, name, date), expected.reset_index(drop=True), check_exact=True
            )
    assert fetch(settings, "SELECT DISTINCT plan_date FROM latest_orders") == [(DAY,)]
    assert fetch(settings, "FROM sales") == inputs


def test_a_date_that_fails_stops_no_other_and_only_it_is_tried_again(tmp_path):
    settings = make_shop(tmp_path, stale_after_days=0)
    execute(settings, "DELETE FROM sales WHERE date = ?", [START - dt.timedelta(1)])

    def attempt(**more):
        with pytest.raises(ShelfwiseError, match=f"could not be planned.*{START}.*stale"):
            backfill(settings, **more)
        latest = "SELECT arg_max(run_id, started_at) FROM runs WHERE flow = 'backfill'"
        return planned_by(settings, fetch(settings, latest)[0][0])

    assert attempt() == [START, END]
    assert attempt() == [START]
    assert attempt(resume=False) == [START, END]
    # Corrected inputs can change any date's orders, so nothing is skipped.
    execute(settings, "INSERT INTO sales VALUES (?, 's0', '000', 9, 2)", [START - dt.timedelta(1)])
    assert planned_by(settings, backfill(settings)) == [START, END]
    assert planned_by(settings, backfill(settings)) == [START, END]


def test_a_weekly_backfill_steps_by_weeks():
    dates = dates_between(DAY, DAY + dt.timedelta(15), Settings(period="week"))
    assert [date.day for date in dates] == [2, 9, 16]


@pytest.mark.parametrize(("end", "cause"), [(START, "Swap"), (dt.date(2206, 1, 1), "ten years")])
def test_an_impossible_range_is_refused(end, cause):
    with pytest.raises(ShelfwiseError, match=cause):
        dates_between(END, end, Settings())


def test_a_backfill_does_not_count_the_orders_that_it_plans_as_already_on_their_way(tmp_path):
    settings, plans = (
        make_shop(tmp_path),
        "SELECT order_qty, on_order FROM orders ORDER BY store, sku",
    )
    execute(settings, "UPDATE items SET holding_cost = 0.01, lead_time = 2")
    run_daily(settings)
    exported = fetch(settings, plans)
    # One store approves its orders, and the other lists them as open.
    approve(settings, DAY, stores=["s0"])
    execute(
        settings,
        """INSERT INTO open_orders BY NAME
        SELECT store, sku, arrival_date, order_qty AS units FROM orders WHERE store = 's1'""",
    )
    lines = fetch(settings, "FROM order_lines ORDER BY ALL")
    backfill(settings, DAY, DAY)
    assert fetch(settings, plans) == exported
    assert fetch(settings, "FROM order_lines ORDER BY ALL") == lines
    approved = "SELECT store, bool_and(approved_qty = order_qty) FROM orders GROUP BY 1 ORDER BY 1"
    assert fetch(settings, approved) == [("s0", True), ("s1", False)]
    assert fetch(settings, "SELECT count(on_hand) FROM stock") == [(6,)]
