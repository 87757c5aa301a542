"""Killed at each step from the inbox to the outbox, the next run leaves everything done once."""

import os
import signal
from functools import partial
from importlib import import_module

import pytest

from benchmarks.kills import Shop, undisturbed

pytestmark = pytest.mark.usefixtures("prefect_server")


def die(when, module, name):
    """Make the first call of a function this process's last act."""
    owner = import_module(f"shelfwise.{module}")
    original = getattr(owner, name)

    def fatal(*arguments, **named):
        if when == "after":
            original(*arguments, **named)
        os.kill(os.getpid(), signal.SIGKILL)

    setattr(owner, name, fatal)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return Shop(tmp_path_factory.mktemp("fresh"))


@pytest.fixture(scope="module")
def expected(fresh, tmp_path_factory, prefect_server):
    return undisturbed(fresh, tmp_path_factory.mktemp("whole") / "shop")


# Each run starts from what the last kill left, and dies one step further on.
@pytest.mark.parametrize(
    "steps",
    [
        [
            ("after", "warehouse.loading.record", "record_load", "1"),
            ("after", "unattended.inbox", "load_files", "2"),
            ("after", "unattended.inbox", "_set_aside", "2"),
            ("before", "warehouse.outputs", "commit", "3"),
            ("after", "warehouse.outputs", "commit", "4"),
            ("after", "purchasing.approve", "_record", "4"),
            ("after", "tasks.unattended", "approve", "5"),
            ("after", "unattended.outbox", "write_rows", "5"),
            ("after", "unattended.outbox", "_draft", "5"),
            ("after", "unattended.outbox", "_rename", "6"),
            ("after", "unattended.outbox", "_deliver", "7"),
        ],
        [("after", "unattended.outbox", "_rename", "6")],
    ],
    ids=["at each step in turn", "only between a file and its record"],
)
def test_every_file_is_loaded_once_and_every_order_placed_and_written_once(
    fresh, expected, tmp_path, steps
):
    shop = Shop(tmp_path / "shop", fresh)
    for *where, stage in steps:
        assert shop.run(prepare=partial(die, *where)), where
        assert shop.progress().startswith(stage), where
    assert not shop.run()
    assert shop.outcome() == expected
