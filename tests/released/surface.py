"""What a program can rely on, as lists. A later release may only add to the end of each."""

import dataclasses
import inspect
from importlib import import_module

import duckdb
import pandas as pd

import shelfwise.models
from shelfwise.cli.main import build_parser, main
from shelfwise.settings import Settings

CALLABLES = [
    "shelfwise:plan",
    "shelfwise:price",
    "shelfwise.flows.daily:daily_flow",
    "shelfwise.flows.backfill:backfill_flow",
    "shelfwise.flows.backtest:backtest_flow",
    "shelfwise.flows.pricing:pricing_flow",
    "shelfwise.warehouse.load:load_files",
    "shelfwise.files.options:ReadOptions",
    "shelfwise.settings:Settings.parse",
]


def describe(path):
    """Keys that start with `set` hold lists whose order means nothing."""
    facts = {"set of settings": sorted(Settings.model_fields)}
    for name in [*CALLABLES, *(f"shelfwise.models:{name}" for name in shelfwise.models.__all__)]:
        facts |= _signature(name)
    (commands,) = build_parser()._subparsers._group_actions
    for name, parser in commands.choices.items():
        actions = parser._actions
        facts[f"set of flags of {name}"] = [flag for a in actions for flag in a.option_strings]
        facts[f"arguments of {name}"] = [a.dest for a in actions if not a.option_strings]
        facts[f"needs of {name}"] = [a.dest for a in actions if a.required]
    with duckdb.connect(path, read_only=True) as db:
        tables = db.sql("""
            SELECT table_name, list(column_name || ' ' || data_type ORDER BY ordinal_position)
            FROM information_schema.columns GROUP BY ALL ORDER BY ALL
        """).fetchall()
    facts |= {f"columns of {name}": columns for name, columns in tables}
    for flags, written in (([], "out.csv"), (["--by-supplier"], "out-dairy.csv")):
        main(["export", "--db", str(path), "--out", str(path.with_name("out.csv")), *flags])
        facts[f"columns of {written}"] = list(pd.read_csv(path.with_name(written)))
    return facts


def _signature(name):
    module, _, attributes = name.partition(":")
    found = import_module(module)
    for attribute in attributes.split("."):
        found = getattr(found, attribute)
    if not callable(found):
        return {f"set of {name}": []}
    given = inspect.signature(getattr(found, "fn", found)).parameters.values()
    facts = {
        f"arguments of {name}": [p.name for p in given if p.kind <= p.POSITIONAL_OR_KEYWORD],
        f"set of keywords of {name}": [p.name for p in given],
        f"needs of {name}": [p.name for p in given if p.default is p.empty],
    }
    if dataclasses.is_dataclass(found):
        facts[f"set of members of {name}"] = [n for n in dir(found) if not n.startswith("_")]
    return facts
