import datetime as dt
import os
import subprocess
import sys
import tomllib

import psutil
import pytest

from shelfwise.desk.screens.plan import running
from shelfwise.desk.screens.plan.keeping import keep_setting
from shelfwise.desk.state import Desk
from shelfwise.settings import Settings
from shelfwise.settings.sources import load_settings
from shelfwise.settings.template import template
from shelfwise.warehouse.connection import connect
from tests.desk.uploading import confirm, shown, wait_for, words
from tests.shop import DAY, fetch, make_shop


def ended(client):
    wait_for(lambda: client.get("/files/progress").json()["outcome"] != "running")
    return words(client.get("/files"))


def test_a_bare_till_export_leads_to_orders_and_the_margin_is_kept(
    tmp_path, open_desk, prefect_server
):
    shop, file = Settings(db=tmp_path / "shop.duckdb", publish=False), tmp_path / "shelfwise.toml"
    client = open_desk(shop, settings_file=file)
    days = [DAY - dt.timedelta(back) for back in range(1, 29)]
    confirm(client, shown(client, "Date,SKU,Qty\n" + "".join(f"{d},bun,10\n" for d in days)))
    asked = words(client.get("/files"))
    for question in ("Monday 2 March 2026 The day after", "sell for?", "your usual margin?"):
        assert question in asked
    assert client.change("/files/plan", margin=100).status_code == 400

    assert client.change("/files/plan", date=str(DAY), margin=40, prices={"bun": 2.5}).is_success
    assert "is under way" in client.change("/files/plan").json()["error"]
    assert "Planning Monday 2 March" in words(client.get("/files"))
    page = ended(client)
    assert "is ready" in page and f"saved in {file}" in page
    ((units, cost),) = fetch(shop, "SELECT order_qty, order_cost FROM orders")
    assert 7 <= units <= 13
    assert cost == pytest.approx(units * 2.5 * 0.6)
    assert load_settings(file=file).default_margin == 0.4


def test_a_run_that_fails_shows_its_cause_and_remedy(tmp_path, open_desk):
    client = open_desk(make_shop(tmp_path, inputs={"calendar": {"table": "nowhere"}}))
    client.change("/files/plan", date=str(DAY))
    page = ended(client)
    assert "did not finish" in page and "Cannot read calendar." in page


def test_no_run_outlives_a_desk_that_stops_or_is_killed(tmp_path, prefect_server):
    """The test holds the database, so that a run which was left alone would wait for an hour."""
    shop = make_shop(tmp_path, lock_wait_seconds=3600)
    script = f"""
import datetime, time
from shelfwise.desk.screens.plan.running import Runner
from shelfwise.settings import Settings
settings = Settings(db={str(shop.db)!r}, lock_wait_seconds=3600)
Runner(None).start(settings, datetime.date(2026, 3, 2), [])
print(flush=True)
time.sleep(3600)"""
    with connect(shop, write=True):
        desk = Desk(shop)
        runner = desk.part(running.Runner)
        runner.start(shop, DAY, [])
        run = psutil.Process(runner._process.pid)
        desk.close()
        wait_for(lambda: runner.progress().outcome == "stopped")
        assert has_ended(run)

        with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as killed:
            killed.stdout.readline()
            (run,) = psutil.Process(killed.pid).children()
            killed.kill()
        wait_for(lambda: has_ended(run))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_run_gets_exactly_the_desks_settings(tmp_path, monkeypatch):
    inputs = {"items": {"query": "SELECT 'secret' AS sku"}}
    given = Settings(db=tmp_path / "a.duckdb", publish=False, caution=0.25, inputs=inputs)
    monkeypatch.setenv("SHELFWISE_POLICY", "scarf")
    variables, flags = running._handing_over(given)
    monkeypatch.setattr(os, "environ", variables)
    assert flags == []
    assert load_settings() == given


@pytest.mark.parametrize(
    "text", [template(), "default_margin = 0.1\n", '# Mine\n[reading]\ndate_order = "day"\n']
)
def test_a_kept_answer_changes_one_line_of_the_settings_file(tmp_path, text):
    file = tmp_path / "shelfwise.toml"
    file.write_text(text)
    desk = Desk(load_settings(file=file), file)
    keep_setting(desk, "default_margin", 0.35, "It")
    assert desk.given.default_margin == desk.settings.default_margin == 0.35
    assert tomllib.loads(file.read_text()) == tomllib.loads(text) | {"default_margin": 0.35}
    assert len(set(text.splitlines()) - set(file.read_text().splitlines())) <= 1


def test_an_answer_that_cannot_be_saved_is_said_not_to_hold_for_a_scheduled_run(tmp_path):
    for file in (None, tmp_path, tmp_path / "missing" / "shelfwise.toml"):
        desk = Desk(Settings(), file)
        assert "not for a scheduled run" in keep_setting(desk, "default_margin", 0.35, "It")
        assert desk.given.default_margin == 0.35
