"""One Prefect server for each test process, started when a test first asks for it."""

import atexit
import gc
import multiprocessing
import os
import shutil
import tempfile

import pytest

# Before Prefect is imported: the tests never touch the user's own server, home or settings.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "SHELFWISE_"))]:
    del os.environ[name]
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="shelfwise-tests-")
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
os.environ["COLUMNS"] = "120"
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

import shelfwise.flows  # noqa: E402, F401  (turns telemetry off)

# Workers end together only if they take the long files first. The longest is first.
LONGEST = (
    "deployments/test_serve.py",
    "flows/test_accidents.py",
    "flows/test_backfill.py",
    "unattended/test_kills.py",
    "desk/",
    "flows/",
    "released/test_upgrade.py",
    "unattended/test_outbox.py",
    "deployments/",
    "cli/",
    "demo/",
    "tasks/",
    "test_package.py",
    "purchasing/",
    "expectations/",
    "policies/",
    "backtest/",
    "report/",
)


def pytest_collection_modifyitems(items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, start in enumerate(LONGEST) if name.startswith(start)), len(LONGEST))

    items.sort(key=rank)


def pytest_collection_finish():
    # Only now, since a benchmark names modules of its own as it is imported.
    multiprocessing.set_forkserver_preload(["tests.preloaded"])
    # The collector would otherwise walk every imported library again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def prefect_server():
    """The server's API URL. Flows and commands use it, in this process and in its children."""
    from shelfwise.flows.server import prefect_server

    with prefect_server() as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", url)
        yield url
