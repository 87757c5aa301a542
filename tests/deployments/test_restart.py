"""What `serve` does as it starts, and how the runs that it schedules behave, on a real server."""

import datetime as dt

import pytest
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.flow_engine import run_flow
from prefect.states import AwaitingRetry, Running, Scheduled

from shelfwise.deployments.catalogue import deployments
from shelfwise.deployments.catching_up import catch_up, last_due
from shelfwise.flows.daily import daily_flow
from shelfwise.settings import Settings
from shelfwise.tasks.deployed import MADE_UP
from tests.shop import DAY, execute, fetch, make_shop
from tests.warehouse.test_latest import plan


@pytest.fixture
def client(prefect_server):
    with get_client(sync_client=True) as client:
        yield client


@pytest.fixture
def shop(tmp_path):
    """Its run is due at midnight, so always before now."""
    return make_shop(tmp_path, schedule="0 0 * * *", time_zone="UTC")


def now():
    return dt.datetime.now(dt.UTC)


def start(shop):
    """As `serve` does. Returns the daily deployment."""
    deployment = deployments(shop)[0].apply()
    catch_up(shop, deployment, now())
    return deployment


def queue(client, deployment, days_ago=0, tags=(MADE_UP,), **parameters):
    due = Scheduled(scheduled_time=now() - dt.timedelta(days_ago))
    return client.create_flow_run_from_deployment(
        deployment, state=due, tags=tags, parameters=parameters
    )


def waiting(client, deployment):
    """The plan dates of the runs that are about to start."""
    runs = client.read_flow_runs(
        flow_run_filter=FlowRunFilter(deployment_id={"any_": [deployment]})
    )
    return sorted(str(r.parameters.get("plan_date")) for r in runs if r.state.is_scheduled())


def test_after_days_down_the_old_runs_are_skipped_and_today_is_planned_once(client, shop):
    deployment = deployments(shop)[0].apply()
    old = [queue(client, deployment, days) for days in (5, 4, 3)]
    queue(client, deployment, 2, tags=(), plan_date="2020-01-01")  # a person's
    for _ in range(2):
        start(shop)
        assert waiting(client, deployment) == ["2020-01-01", str(shop.today())]
    assert {client.read_flow_run(run.id).state_name for run in old} == {"Skipped"}


def test_a_run_that_awaited_its_retry_is_made_up_and_a_live_or_finished_one_is_not(client, shop):
    deployment = deployments(shop)[0].apply()
    run = queue(client, deployment)
    client.set_flow_run_state(run.id, Running(), force=True)
    start(shop)
    assert waiting(client, deployment) == []
    plan(shop, 0, fails=True)
    client.set_flow_run_state(
        run.id, AwaitingRetry(scheduled_time=now() + dt.timedelta(minutes=5)), force=True
    )
    start(shop)
    assert waiting(client, deployment) == [str(shop.today())]
    plan(shop, 0)
    start(shop)
    assert waiting(client, deployment) == []


@pytest.mark.parametrize("paused", ["deployment", "schedule"])
def test_a_restart_leaves_it_paused_and_makes_nothing_up(client, shop, paused):
    deployment = deployments(shop)[0].apply()
    if paused == "deployment":
        client.pause_deployment(deployment)
    else:
        (entry,) = client.read_deployment(deployment).schedules
        client.update_deployment_schedule(deployment, entry.id, active=False)
    found = client.read_deployment(start(shop))
    assert found.paused if paused == "deployment" else not found.schedules[0].active
    assert waiting(client, deployment) == []


@pytest.mark.parametrize(
    ("changes", "at", "due"),
    [
        ({}, "2026-03-03T04:59+09:00", None),
        ({}, "2026-03-02T20:01+00:00", "2026-03-03T05:00+09:00"),
        ({"schedule": "0 5 * * 1"}, "2026-03-03T12:00+09:00", None),
        ({"period": "week"}, "2026-03-05T12:00+09:00", "2026-03-02T05:00+09:00"),
        ({"schedule": "off"}, "2026-03-03T12:00+09:00", None),
    ],
)
def test_only_the_present_period_is_due_by_the_shops_clock(changes, at, due):
    found = last_due(Settings(time_zone="Asia/Tokyo", **changes), dt.datetime.fromisoformat(at))
    assert found == (due and dt.datetime.fromisoformat(due))


def carry_out(client, run):
    run_flow(daily_flow, flow_run=run, parameters=run.parameters, return_type="state")
    return client.read_flow_run(run.id).state_name


def test_a_scheduled_run_waits_for_yesterdays_sales_and_a_persons_run_does_not(client, shop):
    execute(shop, "DELETE FROM sales WHERE date = '2026-03-01'")
    deployment = deployments(shop)[0].apply()
    asked = {"plan_date": str(DAY), "settings": {"retries": 2, "retry_delay_seconds": 0}}
    for tags, waits in (((MADE_UP,), 2), ((), 0)):
        run = queue(client, deployment, tags=tags, **asked)
        assert carry_out(client, run) == "Completed"
        tries = "SELECT error[:17] FROM runs WHERE prefect_run_id = ? ORDER BY started_at"
        assert fetch(shop, tries, [str(run.id)]) == [("Waiting for sales",)] * waits + [(None,)]


def test_a_scheduled_run_that_a_worker_takes_up_days_late_plans_nothing(client, shop):
    run = queue(client, deployments(shop)[0].apply(), days_ago=2)
    assert carry_out(client, run) == "Skipped" and fetch(shop, "FROM runs") == []
