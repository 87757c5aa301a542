import datetime as dt

import duckdb
import numpy as np
import pandas as pd
import pytest

from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.connection import connect
from tests.shop import DAY, execute, fetch, make_shop, run_daily, shop_tables


def test_forecasts_are_scored_against_demand_where_sales_are_read_in_place(
    tmp_path, prefect_server
):
    tables = shop_tables(stores=1, skus=40)
    demand = np.random.default_rng(1).poisson(25, len(tables["sales"]))
    tables["sales"]["units"] = np.minimum(demand, 26.0)
    with duckdb.connect(tmp_path / "erp.duckdb") as db:
        for name, rows in tables.items():
            db.register("given", rows)
            db.execute(f"CREATE TABLE {name} AS FROM given")
    settings = Settings(db=tmp_path / "erp.duckdb", output_db=tmp_path / "out.duckdb")
    first = DAY - dt.timedelta(14)
    run_daily(settings, first)
    assert fetch(settings, "FROM accuracy") == []
    run_daily(settings)

    with connect(settings) as db:
        weeks = db.sql("FROM accuracy").df()
        made = db.execute("FROM forecasts WHERE plan_date = ? ORDER BY date, sku", [first]).df()
    truth = demand[-len(made) :]
    assert weeks.forecasts.tolist() == [280, 280]
    assert weeks.units_sold.sum() == np.minimum(truth, 26).sum() < 0.95 * truth.sum()
    bias = made.expected_demand.sum() / truth.sum() - 1
    error = np.abs(made.expected_demand - truth).sum() / truth.sum()
    held = pd.Series(truth).between(made.low, made.high).mean()
    assert weeks.bias.mean() == pytest.approx(bias, abs=0.02)
    assert weeks.error.mean() == pytest.approx(error, abs=0.02)
    assert weeks.coverage.mean() == pytest.approx(held, abs=0.03)


def test_an_old_plan_keeps_only_the_forecasts_that_no_later_plan_made_again(tmp_path):
    plans = pd.to_datetime(["2026-01-01", "2026-01-04", "2026-01-05", "2026-03-01"])
    rows = pd.DataFrame({"plan_date": plans.repeat(7), "store": "s", "sku": "a", "run_id": "r"})
    rows["date"] = rows.plan_date + pd.to_timedelta(np.tile(range(7), 4), "D")
    runs = pd.DataFrame(
        {
            "run_id": [*"abcd"],
            "flow": "daily",
            "plan_date": plans,
            "parameters": ["{}", '{"stores": null}', '{"stores": ["other"]}', "{}"],
            "status": "succeeded",
            "started_at": plans,
        }
    )
    settings = make_shop(tmp_path, {"forecasts": rows, "runs": runs})
    execute(settings, query("thin_forecasts"), {"before": dt.date(2026, 2, 1)})
    counts = fetch(settings, "SELECT count(*) FROM forecasts GROUP BY plan_date ORDER BY plan_date")
    assert counts == [(3,), (7,), (7,), (7,)]
