import pytest
from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.workers.process import ProcessWorker

from shelfwise.cli.main import main
from shelfwise.deployments.catalogue import daily_schedule, deployments, run_environment
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.settings.sources import load_settings


@pytest.fixture
def client(prefect_server):
    with get_client(sync_client=True) as client:
        yield client


@pytest.mark.parametrize(("period", "cron"), [("day", "0 5 * * *"), ("week", "0 5 * * 1")])
def test_the_default_schedule_is_once_a_period_in_the_shops_zone(period, cron):
    schedule = daily_schedule(Settings(period=period, time_zone="Asia/Tokyo"))
    assert (schedule.cron, schedule.timezone) == (cron, "Asia/Tokyo")


def test_a_schedule_that_is_no_cron_line_is_refused():
    with pytest.raises(ShelfwiseError, match=r"cannot be '5am'\. Write a cron line"):
        daily_schedule(Settings(schedule="5am"))


def test_every_setting_reaches_a_run_whatever_lies_in_its_folder(tmp_path, monkeypatch):
    inputs = {"sales": {"query": "FROM 'é'", "columns": {"sku": "article"}}}
    changes = {"db": tmp_path / "a b.duckdb", "inputs": inputs, "publish": False, "confidence": 0}
    settings = Settings.parse({**Settings().model_dump(), **changes, "output_schema": "2026"})
    (tmp_path / "shelfwise.toml").write_text("workers = 7")
    monkeypatch.chdir(tmp_path)
    for name, value in run_environment(settings).items():
        monkeypatch.setenv(name, value)
    assert load_settings() == settings


def test_two_databases_of_one_name_keep_their_own_deployments(client, tmp_path):
    def register(folder):
        daily = deployments(Settings(db=tmp_path / folder / "twin.duckdb", schedule="off"))[0]
        return daily.apply()

    north, south = register("north"), register("south")
    assert north != south and (register("north"), register("south")) == (north, south)


def test_deploy_puts_the_flows_on_a_pool_and_a_later_deploy_changes_them(client, tmp_path, capsys):
    command = ["deploy", "--db", str(tmp_path / "pooled.duckdb"), "--pool", "shops"]
    assert main(command) == 1 and "no work pool 'shops'" in capsys.readouterr().err
    template = ProcessWorker.get_default_base_job_template()
    client.create_work_pool(
        WorkPoolCreate(name="shops", type="process", base_job_template=template)
    )
    for cron, crons in (("30 4 * * *", ["30 4 * * *"]), ("off", [])):
        assert main([*command, "--set", f"schedule={cron}", "--set", "policy=scarf"]) == 0
        daily = client.read_deployment_by_name("shelfwise-daily/pooled")
        assert [entry.schedule.cron for entry in daily.schedules] == crons
        assert daily.work_pool_name == "shops"
        assert daily.job_variables["env"]["SHELFWISE_POLICY"] == "scarf"
