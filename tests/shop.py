"""A small shop in a real DuckDB file, for tests of the warehouse and the flows."""

import datetime as dt

import numpy as np
import pandas as pd

from shelfwise.settings import Settings
from shelfwise.warehouse.connection import connect

DAY = dt.date(2026, 3, 2)
# An empty database for each schema name. To migrate one takes five times as long as to fill it.
_EMPTY: dict[str, bytes] = {}


def shop_tables(stores=2, skus=3, days=70, seed=0):
    """Poisson(20) demand against a stock of 26, up to the day before DAY."""
    keys = pd.MultiIndex.from_product(
        [
            pd.date_range(end=DAY - dt.timedelta(1), periods=days),
            [f"s{n}" for n in range(stores)],
            [f"{n:03}" for n in range(skus)],
        ],
        names=["date", "store", "sku"],
    ).to_frame(index=False)
    demand = np.random.default_rng(seed).poisson(20, len(keys))
    return {
        "sales": keys.assign(units=np.minimum(demand, 26.0)),
        "inventory": keys.assign(stock=26.0),
        "items": pd.DataFrame({"sku": keys.sku.unique(), "price": 2.0, "cost": 0.8}),
    }


def start_empty(settings):
    """Give these settings a database with no rows, unless they have one."""
    if (file := settings.output_file).exists():
        return
    if settings.output_schema in _EMPTY:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(_EMPTY[settings.output_schema])
    else:
        execute(settings, "SELECT 1")
        _EMPTY[settings.output_schema] = file.read_bytes()


def make_shop(folder, tables=None, **settings):
    """Settings for a new database that holds `tables`, or the default shop."""
    made = Settings.parse({"db": folder / "shop.duckdb", **settings})
    start_empty(made)
    with connect(made, write=True) as db:
        for name, rows in (shop_tables() if tables is None else tables).items():
            db.register("given", rows)
            db.execute(f"INSERT INTO {name} BY NAME FROM given")
    return made


def execute(settings, statement, parameters=None):
    with connect(settings, write=True) as db:
        db.execute(statement, parameters)


def fetch(settings, statement, parameters=None):
    with connect(settings) as db:
        return db.execute(statement, parameters).fetchall()


def table(settings, name, plan_date=DAY):
    """One date's rows of an output table, in order and without the run's id."""
    with connect(settings) as db:
        statement = f"SELECT * EXCLUDE run_id FROM {name} WHERE plan_date = ? ORDER BY ALL"
        return db.execute(statement, [plan_date]).df()


def run_daily(settings, plan_date=DAY, stores=None, skus=None, **changes):
    """The real flow. The test must ask for the fixture `prefect_server`."""
    from shelfwise.flows.daily import daily_flow
    from shelfwise.flows.parameters import parameters_for

    given = parameters_for(settings.model_copy(update=changes))
    return daily_flow(plan_date=plan_date, stores=stores, skus=skus, **given)
