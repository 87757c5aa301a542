"""Imported once by the process that the tests fork children from, so that they start warm."""

import gc

import great_expectations as gx
from tqdm import tqdm

import shelfwise
import shelfwise.flows.backfill
import shelfwise.warehouse.load
import tests.flows.test_accidents
import tests.unattended.test_kills  # noqa: F401
from shelfwise.expectations.evaluation import evaluate
from tests.shop import DAY, shop_tables

# A process that forks must have no other thread, and progress bars would start one.
tqdm.monitor_interval = 0
# Both import and load much on their first call. Neither opens a database or a connection.
shelfwise.plan(**shop_tables(), date=DAY)
evaluate(
    "warm",
    [gx.expectations.ExpectColumnValuesToNotBeNull(column="sku", meta={"name": "sku"})],
    shop_tables()["items"],
)
gc.freeze()
gc.set_threshold(20_000)
