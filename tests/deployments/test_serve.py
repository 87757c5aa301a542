"""One real `shelfwise serve`, through its life. The tests run in order, and the last stop it."""

import datetime as dt
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import httpx
import pandas as pd
import psutil
import pytest

import shelfwise
from shelfwise.settings import Settings
from tests.report.test_page import browser  # noqa: F401
from tests.shop import DAY, fetch, make_shop, shop_tables

pytestmark = pytest.mark.xdist_group("serve")

OBSERVER = Path(__file__).with_name("observer")
# UTC+14, or UTC+12 in the hour in which its date could turn under the tests.
ZONE = ZoneInfo("Pacific/Tarawa" if dt.datetime.now(dt.UTC).hour == 9 else "Pacific/Kiritimati")
BUSY = 503  # Prefect's answer while its SQLite is locked
SHELFWISE = [sys.executable, "-c", "from shelfwise.cli.main import main; raise SystemExit(main())"]


class Served:
    """Started in an empty folder, with a settings file from elsewhere."""

    def __init__(self, folder):
        now = dt.datetime.now(ZONE)
        self.today = now.date()
        tables = shop_tables()
        for name in ("sales", "inventory"):
            tables[name]["date"] += pd.Timedelta(self.today - DAY)
        db = make_shop(folder, tables).db
        self.settings = Settings(db=db, output_db=folder / "plans.duckdb")
        # Each minute of two hours in the shop, which in any other zone are other hours.
        (folder / "shop.toml").write_text(
            f'db = "shop.duckdb"\noutput_db = "plans.duckdb"\ntime_zone = "{ZONE}"\n'
            f'schedule = "* {now.hour},{(now.hour + 1) % 24} * * *"\n'
            "retries = 1\nretry_delay_seconds = 1\nconfidence = 0.8\n"
        )
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.log, self.addresses = folder / "serve.log", folder / "addresses.csv"
        self.command = [*SHELFWISE, "serve", "--config", "../shop.toml", "--port", str(self.port)]
        (folder / "elsewhere").mkdir()
        self.place = {
            "cwd": folder / "elsewhere",
            "env": {
                **{key: value for key, value in os.environ.items() if "PREFECT" not in key},
                # Its own, or another test's deployment could have taken the name "shop".
                "PREFECT_HOME": str(folder / "prefect"),
                "PYTHONPATH": os.pathsep.join(
                    map(str, [OBSERVER, Path(shelfwise.__path__[0]).parent])
                ),
                "OBSERVED_ADDRESSES": str(self.addresses),
            },
        }
        with self.log.open("w") as log:
            self.process = psutil.Popen(self.command, stdout=log, stderr=log, **self.place)
        # The server may close an idle connection just as it is used again, so none is kept.
        self.api = httpx.Client(
            base_url=f"http://127.0.0.1:{self.port}/api",
            timeout=600,
            limits=httpx.Limits(max_keepalive_connections=0),
            trust_env=False,
        )

    def wait_for(self, condition):
        deadline = time.monotonic() + 600
        while not (found := condition()):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.25)
        return found

    def call(self, method, path, **body):
        def answer():
            response = self.api.request(method, path, json=body or None)
            return response.status_code != BUSY and response

        response = self.wait_for(answer).raise_for_status()
        return response.json() if response.content else None

    def deployment(self, flow):
        return self.call("GET", f"/deployments/name/shelfwise-{flow}/shop")

    def trigger(self, flow, **parameters):
        path = f"/deployments/{self.deployment(flow)['id']}/create_flow_run"
        return self.call("POST", path, parameters=parameters)["id"]

    def state(self, run):
        return self.call("GET", f"/flow_runs/{run}")["state_type"]

    def outcome(self, run):
        self.wait_for(lambda: self.state(run) in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED"))
        return self.state(run)

    def artifacts(self, run):
        found = self.call("POST", "/artifacts/filter", flow_runs={"id": {"any_": [run]}})
        return {artifact["key"]: artifact["data"] for artifact in found}

    def ago(self, days):
        return self.today - dt.timedelta(days)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    served = Served(tmp_path_factory.mktemp("served"))
    try:
        served.wait_for(lambda: "Prefect UI" in served.log.read_text())
        yield served
    finally:
        if served.process.poll() is None:
            served.process.terminate()
            served.process.wait(120)


def test_it_prints_the_address_of_a_desk_that_answers(served):
    address = served.log.read_text().partition("Desk: ")[2].split()[0]
    assert served.api.get(f"{address}static/desk.js").status_code == 200


def test_it_prints_the_address_of_a_ui_with_four_described_forms(served):
    address = f"http://127.0.0.1:{served.port}"
    assert f"Prefect UI: {address}\n" in served.log.read_text()
    page = served.api.get(address, headers={"Accept": "text/html"}, follow_redirects=True)
    assert "<title>Prefect" in page.text
    for flow in ("daily", "backfill", "pricing", "backtest"):
        deployment = served.deployment(flow)
        assert len(deployment["schedules"]) == (flow == "daily")
        fields = deployment["parameter_openapi_schema"]["properties"].values()
        assert all(field["description"] for field in fields)


def test_pages_from_other_sites_are_not_let_in(served):
    def allowed(origin):
        headers = served.api.get("/health", headers={"Origin": origin}).headers
        return "access-control-allow-origin" in headers

    assert allowed(f"http://localhost:{served.port}") and not allowed("http://other.invalid")


def test_it_plans_today_as_it_starts_since_that_is_due_and_missing(served):
    ours = {
        "deployment_id": {"any_": [served.deployment("daily")["id"]]},
        "tags": {"all_": ["made-up"]},
    }
    (run,) = served.call("POST", "/flow_runs/filter", flow_runs=ours)
    assert served.outcome(run["id"]) == "COMPLETED"
    planned = "SELECT plan_date, series FROM runs WHERE prefect_run_id = ?"
    assert fetch(served.settings, planned, [run["id"]]) == [(served.today, 6)]


# Early, since it stops the schedule, which starts a run every minute.
def test_the_schedule_fires_at_the_shops_hour_and_writes_its_orders(served):
    daily = served.deployment("daily")
    started = {
        "deployment_id": {"any_": [daily["id"]]},
        "state": {"type": {"not_any_": ["SCHEDULED"]}},
        "tags": {"all_": ["auto-scheduled"]},
    }
    run = served.wait_for(lambda: served.call("POST", "/flow_runs/filter", flow_runs=started))[0]
    schedule = f"/deployments/{daily['id']}/schedules/{daily['schedules'][0]['id']}"
    served.call("PATCH", schedule, active=False)
    assert run["auto_scheduled"] and served.outcome(run["id"]) == "COMPLETED"
    due = dt.datetime.fromisoformat(run["expected_start_time"]).astimezone(ZONE).date()
    planned = "SELECT count(order_qty) FROM orders WHERE plan_date = ?"
    assert fetch(served.settings, planned, [due]) == [(6,)]


def test_a_backfill_triggered_through_the_api_writes_its_rows_and_artifacts(served):
    start, end = served.ago(5), served.ago(4)
    asked = {"stores": ["s1"], "settings": {"policy": "scarf"}}
    run = served.trigger("backfill", start=str(start), end=str(end), **asked)
    assert served.outcome(run) == "COMPLETED"
    rows = "SELECT plan_date, store, policy, count(order_qty) FROM orders WHERE plan_date <= ?"
    assert fetch(served.settings, f"{rows} GROUP BY ALL ORDER BY ALL", [end]) == [
        (start, "s1", "scarf", 3),
        (end, "s1", "scarf", 3),
    ]
    # One override leaves the rest of the file in force.
    used = "SELECT DISTINCT settings ->> 'confidence' FROM runs WHERE prefect_run_id = ?"
    assert fetch(served.settings, used, [run]) == [("0.8",)]
    summary = served.artifacts(run)["shelfwise-backfill-summary"]
    assert summary.count("| succeeded | 3 |") == 2


def test_a_run_from_the_form_that_fails_is_tried_again_and_says_why(served, browser):  # noqa: F811
    home, date = f"http://127.0.0.1:{served.port}", served.ago(-60)
    filled = quote(json.dumps({"db": str(served.settings.db), "plan_date": str(date)}))
    page = browser.new_page()
    page.set_default_timeout(120_000)
    page.route(lambda address: not address.startswith(home), lambda route: route.abort())
    form = f"{home}/v2/deployments/deployment/{served.deployment('daily')['id']}/run"

    def submit():
        page.goto(f"{form}?parameters={filled}")
        with page.expect_response("**/create_flow_run") as answer:
            page.get_by_role("button", name="Submit").click()
        return answer.value.status != BUSY and answer.value

    answer = served.wait_for(submit)
    assert answer.ok, answer.text()
    run = answer.json()
    page.close()
    assert run["empirical_policy"]["retries"] == 0 and served.outcome(run["id"]) == "FAILED"
    attempts = "SELECT status FROM runs WHERE prefect_run_id = ?"
    assert fetch(served.settings, attempts, [run["id"]]) == [("failed",)] * 2
    assert served.call("GET", f"/flow_runs/{run['id']}")["name"] == f"shop daily {date}"
    assert "stale" in served.artifacts(run["id"])["shelfwise-daily-summary"]


def test_a_run_from_the_command_line_uses_its_server_and_starts_none(served):
    command = [*SHELFWISE, "run", "--config", "../shop.toml", "--date", str(served.ago(4))]
    done = subprocess.run(command, capture_output=True, text=True, **served.place)
    assert done.returncode == 0, done.stderr
    assert f"on port {served.port}" in done.stderr and "temporary" not in done.stderr


def test_a_second_serve_on_the_same_port_says_what_to_do(served):
    second = subprocess.run(served.command, capture_output=True, text=True, **served.place)
    assert second.returncode == 1 and "Traceback" not in second.stderr
    assert f"port {served.port}: Address already in use. Choose another" in second.stderr


def test_sigterm_in_mid_run_records_it_and_leaves_no_process(served):
    run = served.trigger("backfill", start=str(served.ago(60)), end=str(served.ago(6)))
    statuses = "SELECT status FROM runs WHERE prefect_run_id = ? AND flow = ?"
    served.wait_for(lambda: fetch(served.settings, statuses, [run, "daily"]))
    children = served.process.children(recursive=True)
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(300) == 0
    assert len(children) >= 2 and not psutil.wait_procs(children, timeout=300)[1]
    assert fetch(served.settings, statuses, [run, "backfill"]) == [("interrupted",)]


def test_no_process_looked_for_anything_beyond_loopback(served):
    seen = pd.read_csv(served.addresses, names=["host", "port"])
    assert set(seen.host) == {"127.0.0.1"} and served.port in set(seen.port)
