import datetime as dt

import pytest

from shelfwise import ShelfwiseError
from shelfwise.report.history import read_history
from shelfwise.report.page import write_report
from shelfwise.report.saved import read_plan
from shelfwise.settings import Settings
from shelfwise.warehouse.runs import Run, recorded
from tests.report.planned import plan_shop
from tests.shop import DAY, execute, make_shop


def test_a_date_without_a_plan_names_the_nearest(shop):
    with pytest.raises(ShelfwiseError, match=f"nearest is for {DAY}"):
        read_plan(shop, DAY + dt.timedelta(3))


def test_a_database_without_orders_says_to_run(tmp_path):
    with pytest.raises(ShelfwiseError, match="shelfwise run"):
        read_plan(make_shop(tmp_path))


def test_an_old_plan_is_cautioned_unless_it_was_asked_for(shop):
    assert str(DAY) in read_plan(shop).cautions[0]
    assert read_plan(shop, DAY).cautions == []


def test_history_is_drawn_with_the_settings_of_the_run(tmp_path):
    plan = read_plan(Settings(db=plan_shop(tmp_path, period="week").db))
    history = read_history(plan, plan.orders[plan.orders.sku == "001"].head(1))
    assert history.sales.dropna().tolist() == [7 * 5] * 10


def test_a_failed_rerun_and_lost_inputs_are_told_on_the_page(tmp_path):
    settings = plan_shop(tmp_path)
    with pytest.raises(ShelfwiseError), recorded(Run("daily", DAY, settings)):
        raise ShelfwiseError("The feed is stale.")
    execute(
        settings,
        "DELETE FROM sales; DELETE FROM inventory; DELETE FROM items; DELETE FROM overrides",
    )
    assert write_report(read_plan(settings), tmp_path / "report.html") == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "A later run did not finish: The feed is stale." in page
    assert "There are no charts" in page
