"""Write the two files beside this one with the first release, and never with today's code.

    mkdir first && git archive 3b9ca07 | tar -x -C first && cd first
    PYTHONPATH=. python ../tests/released/make.py

`shop.duckdb.xz` has loads, two runs and a backtest. `surface.json` is what a program could rely on.
"""

import json
import lzma
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import pandas as pd
from surface import describe

import shelfwise

HERE = Path(__file__).resolve().parent
ITEMS = """sku,name,supplier,price,cost,lead_time,shelf_life,pack_size
007,Roll,Bakery,2.0,0.8,,,
milk,Milk,Dairy,1.5,0.9,2,8,6
"""
COMMANDS = [
    "load --sales sales.csv --inventory inventory.csv --items items.csv",
    "run --date 2026-03-02",
    "run --date 2026-03-02",
    "backtest",
]


def write_inputs(folder):
    days = pd.date_range(end="2026-03-01", periods=120)
    keys = pd.MultiIndex.from_product(
        [days, ["east", "west"], ["007", "milk"]], names=["date", "store", "sku"]
    ).to_frame(index=False)
    sold = np.minimum(np.random.default_rng(0).poisson(20, len(keys)), 26)
    keys.assign(units=sold).to_csv(folder / "sales.csv", index=False)
    keys.assign(stock=26, on_hand=26 - sold).to_csv(folder / "inventory.csv", index=False)
    (folder / "items.csv").write_text(ITEMS)


def without_paths(source, target):
    """A run records its settings. A fresh copy also leaves no old value in a free block."""
    with duckdb.connect() as db:
        db.execute(f"ATTACH '{source}' AS old; ATTACH '{target}' AS new (STORAGE_VERSION 'v1.2.0')")
        db.execute("UPDATE old.runs SET settings = replace(settings, ?, '')", [f"{source.parent}/"])
        db.execute("COPY FROM DATABASE old TO new")


if __name__ == "__main__":
    environment = {**os.environ, "PYTHONPATH": str(Path(shelfwise.__file__).resolve().parents[1])}
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        write_inputs(folder)
        for command in COMMANDS:
            words = [sys.executable, "-m", "shelfwise", *command.split(), "--db", "shop.duckdb"]
            subprocess.run(words, cwd=folder, env=environment, check=True)
        without_paths(folder / "shop.duckdb", folder / "clean.duckdb")
        (HERE / "shop.duckdb.xz").write_bytes(lzma.compress((folder / "clean.duckdb").read_bytes()))
        facts = describe(folder / "clean.duckdb")
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
    (HERE / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
