import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from shelfwise.cli.main import main
from tests.shop import DAY, execute, make_shop

# Runs the command once for each date, and refuses any connection but to the server's port.
WATCHED = """
import sys
db, port, *dates = sys.argv[1:]

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        host, number = arguments[:2] if event == "socket.getaddrinfo" else arguments[1][:2]
        if host not in ("127.0.0.1", b"127.0.0.1") or str(number) != port:
            print("STRAY CONNECTION", host, number)
            raise PermissionError(host)

sys.addaudithook(watch)
from shelfwise.cli.main import main
print("exit statuses", [main(["run", "--db", db, "--date", date]) for date in dates])
"""


def test_run_prints_a_summary_or_a_plain_error_and_talks_only_to_prefect(
    tmp_path, prefect_server, monkeypatch
):
    settings = make_shop(tmp_path)
    execute(settings, "INSERT INTO sales VALUES ('2026-03-01', 's0', '[/b]:cow:\x1b[2J', 1, 1)")
    # The command must set these itself.
    for name in ("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "DO_NOT_TRACK", "GX_ANALYTICS_ENABLED"):
        monkeypatch.delenv(name)
    arguments = [settings.db, urlsplit(prefect_server).port, DAY, "2027-01-01"]
    done = subprocess.run(
        [sys.executable, "-c", WATCHED, *map(str, arguments)], capture_output=True, text=True
    )
    assert "exit statuses [0, 1]" in done.stdout, done.stderr
    assert "2026-03-02: 6 orders for 7 series" in done.stdout
    assert "[/b]:cow: [2J" in done.stdout
    assert "STRAY" not in done.stdout
    assert done.stderr.splitlines()[-1].startswith("shelfwise: The sales feed is stale")
    assert "Traceback" not in done.stderr


@pytest.mark.usefixtures("prefect_server")
def test_backfill_prints_the_totals_of_its_dates(tmp_path, capsys):
    backfill = ["backfill", "--db", str(make_shop(tmp_path).db), f"--from={DAY}", f"--to={DAY}"]
    for store in ("s0", "s1"):
        assert main([*backfill, "--store", store]) == 0
        rows = [line.split()[:3] for line in capsys.readouterr().out.split("\n")]
        assert ["2026-03-02", "3", "0"] in rows


def test_a_missing_database_is_reported_and_not_created(tmp_path, capsys):
    assert main(["run", "--db", str(tmp_path / "typo.duckdb")]) == 1
    assert "no database at" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_prefect_server_that_does_not_answer_is_named(tmp_path, capsys):
    from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        with temporary_settings({PREFECT_API_URL: url, PREFECT_CLIENT_MAX_RETRIES: 0}):
            assert main(["run", "--db", str(make_shop(tmp_path).db)]) == 1
    assert f"{url} does not answer" in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    script = "import sys, shelfwise.cli.main as m; m.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"prefect", "great_expectations", "cvxpy", "pandas", "duckdb"} & set(loaded)
