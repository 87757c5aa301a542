import datetime as dt
import io
import re
from contextlib import chdir, redirect_stdout

import duckdb
import pandas as pd
import pytest

from shelfwise.cli.main import main
from shelfwise.demo import bakery
from shelfwise.demo.shop import build_shop
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from tests.demo.test_routes import ROUTES
from tests.docs.reference import DOCS
from tests.shop import execute, fetch


@pytest.fixture(scope="module")
def demo(tmp_path_factory, prefect_server):
    """The demo's settings, and what it printed."""
    folder, printed = tmp_path_factory.mktemp("demo"), io.StringIO()
    with chdir(folder), redirect_stdout(printed):
        assert main(["demo"]) == 0
    return Settings(db=folder / "shelfwise-demo" / "demo.duckdb"), printed.getvalue()


def test_the_demo_shows_each_route_of_auto_and_prints_what_it_stored(demo):
    settings, printed = demo
    for sku, policy in ROUTES.items():
        ((quantity, found),) = fetch(
            settings, "SELECT order_qty, policy FROM latest_orders WHERE sku = ? LIMIT 1", [sku]
        )
        assert found == policy
        assert re.search(rf"lab +{sku} +{quantity:.0f} +{policy}", printed)
    assert re.search(r"lab +starved .* unidentifiable", printed)
    assert "simulated" in printed
    assert fetch(settings, "FROM orders WHERE status = 'held'") == []


def test_the_demo_plans_today_with_yesterdays_approved_orders_on_their_way(demo):
    settings, printed = demo
    coming = """SELECT sku, sum(units), count(*) FILTER (order_id LIKE 'SW-%') FROM order_lines
        WHERE store = 'deli' AND due_date >= ? GROUP BY sku"""
    lines = fetch(settings, coming, [settings.today()])
    planned = dict(fetch(settings, "SELECT sku, on_order FROM latest_orders WHERE store = 'deli'"))
    assert [approved for _, _, approved in lines] == [1, 1, 1]
    assert planned == {sku: units for sku, units, _ in lines}
    assert re.search(r"Approved \d+ orders", printed) and "Waiting for a buyer" not in printed


def test_every_sql_recipe_runs_and_finds_something(demo, capsys):
    settings, printed = demo
    text = (DOCS / "sql.md").read_text() + (DOCS / "checks.md").read_text()
    recipes = re.findall(r"```sql\n(.*?)```", text, re.DOTALL)
    (override,) = (recipe for recipe in recipes if recipe.startswith("INSERT"))
    execute(settings, override)
    assert main(["run", "--db", str(settings.db), "--sku", "starved"]) == 0
    assert "1 order for 1 series, 45 units" in capsys.readouterr().out
    queries = [*(r for r in recipes if r != override), re.search("SELECT .*;", printed)[0]]
    with chdir(settings.db.parents[1]), duckdb.connect(settings.db) as db:
        assert [query for query in queries if not db.execute(query).fetchall()] == []


@pytest.mark.parametrize("days", range(7))
def test_the_sample_keeps_its_weekdays_and_ends_yesterday(days):
    today = dt.date(2027, 5, 3) + dt.timedelta(days)
    tables = bakery.bakery_tables(today)
    sales, dates = tables["sales"], tables["sales"].date
    assert dates.max().date() == today - dt.timedelta(1)
    assert dates.min().day_of_week == pd.Timestamp("2016-07-01").day_of_week
    assert tables["calendar"].date.max().date() > today
    assert (sales.units <= tables["inventory"].stock).all()


def test_a_second_demo_replaces_the_first_but_never_a_users_file(tmp_path):
    settings = build_shop(tmp_path / "twice")
    execute(settings, "INSERT INTO sales (sku) VALUES ('extra')")
    assert fetch(build_shop(tmp_path / "twice"), "FROM sales WHERE sku = 'extra'") == []
    (tmp_path / "demo.duckdb").write_text("mine")
    with pytest.raises(ShelfwiseError, match="not from an earlier demo"):
        build_shop(tmp_path)
    assert (tmp_path / "demo.duckdb").read_text() == "mine"
