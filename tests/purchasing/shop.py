"""A shop whose plans are written by hand, so that each expected order is plain arithmetic."""

import datetime as dt
import uuid

import pandas as pd

from shelfwise.cli.main import main
from shelfwise.warehouse.connection import connect
from tests.shop import DAY, fetch, make_shop

DAIRY, BAKERY = "SW-20260302-EAST-DAIRY", "SW-20260302-EAST-BAKERY"
ITEMS = pd.DataFrame(
    [
        ("007", "Roll", "Bakery", 0.5, None, None, None),
        ("-bun", "Bun", "Bakery", 0.4, None, None, None),
        ("milk", "Milk", "Dairy", 1.0, 1.5, 8, 6),
        ("cream", "Cream", "Dairy", 2.0, 3, 12, None),
        ("rye", "Rye", "Bakery", 1.5, None, None, None),
    ],
    columns=["sku", "name", "supplier", "cost", "lead_time", "shelf_life", "pack_size"],
).assign(price=3.0)
PLAN = {"007": 20, "-bun": 10, "milk": 24, "cream": 15}


def day(offset):
    return DAY + dt.timedelta(offset)


def open_shop(folder, stores=("east",), **settings):
    """Each product but rye has sold 20 a day for four weeks. DAY is planned."""
    keys = [pd.date_range(end=day(-1), periods=28), stores, list(PLAN)]
    sales = pd.MultiIndex.from_product(keys, names=["date", "store", "sku"]).to_frame(index=False)
    made = make_shop(folder, {"sales": sales.assign(units=20), "items": ITEMS}, **settings)
    plan(made, stores=stores)
    return made


def plan(settings, changes=(), date=DAY, stores=("east",), status="planned"):
    """Save a run's orders. A quantity of None is a held line."""
    run, costs = str(uuid.uuid4()), ITEMS.set_index("sku").cost
    rows = pd.DataFrame(
        [(store, *line) for store in stores for line in {**PLAN, **dict(changes)}.items()],
        columns=["store", "sku", "order_qty"],
    ).astype({"order_qty": float})
    rows = rows.assign(
        plan_date=date,
        model_qty=rows.order_qty,
        order_cost=rows.order_qty * rows.sku.map(costs),
        status=rows.order_qty.isna().map({True: "held", False: status}),
        reason="A reason.",
        cover_periods=1,
        arrival_date=date + dt.timedelta(9),
        run_id=run,
    )
    with connect(settings, write=True) as db:
        db.register("given", rows)
        db.execute(
            """INSERT INTO superseded_orders BY NAME
            SELECT *, ? AS superseded_by, now() AS superseded_at FROM orders WHERE plan_date = ?""",
            [run, date],
        )
        db.execute("DELETE FROM orders WHERE plan_date = ?", [date])
        db.execute("INSERT INTO orders BY NAME FROM given")
        db.execute(
            """INSERT INTO runs (run_id, flow, plan_date, status, started_at, settings, published)
            VALUES (?, 'daily', ?, 'succeeded', now(), ?, true)""",
            [run, date, settings.model_dump_json()],
        )


def command(settings, *words):
    return main([*map(str, words), "--db", str(settings.db)])


def ordered(settings):
    """Units of each sku on lines that are not cancelled."""
    statement = "SELECT sku, sum(units) FROM order_lines WHERE cancelled_on IS NULL GROUP BY sku"
    return dict(fetch(settings, statement))


def causes(approval):
    return dict(zip(approval.left.sku, approval.left.cause, strict=True))


def standing(settings, number=DAIRY):
    statement = "SELECT status, received, outstanding FROM purchase_orders WHERE order_id = ?"
    (row,) = fetch(settings, statement, [number])
    return row
