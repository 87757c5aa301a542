"""Write the sample as a shop would export it, and load it into a new database."""

import datetime as dt
import shutil
from pathlib import Path

import pandas as pd

from shelfwise.demo.bakery import bakery_tables
from shelfwise.demo.deli import deli_tables
from shelfwise.demo.pricing import priced_series
from shelfwise.demo.routes import route_series
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import attach, in_memory
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.load import load_files

NOTICE = Path(__file__).with_name("NOTICE.txt")


def sample_tables(today: dt.date) -> dict[str, pd.DataFrame]:
    """The input tables, with history up to yesterday."""
    dates = pd.date_range(end=today - dt.timedelta(1), periods=364)
    parts = [bakery_tables(today), route_series(dates), priced_series(dates), deli_tables(dates)]
    names = dict.fromkeys(name for part in parts for name in part)
    return {
        name: pd.concat([part[name] for part in parts if name in part], ignore_index=True)
        for name in names
    }


def build_shop(folder: Path) -> Settings:
    """Make demo.duckdb, and demo_files with its inputs. Only an earlier demo is replaced."""
    settings, files = Settings(db=folder / "demo.duckdb"), folder / "demo_files"
    with explained(folder):
        _clear_earlier_demo(settings, files)
        files.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(NOTICE, files / NOTICE.name)
        paths = {}
        for name, rows in sample_tables(settings.today()).items():
            paths[name] = files / f"{name}.csv"
            rows.to_csv(paths[name], index=False)
    load_files(settings, paths)
    return settings


def _clear_earlier_demo(settings: Settings, files: Path) -> None:
    found = [path for path in (settings.db, settings.parquet_dir, files) if path.exists()]
    if found and not (files / NOTICE.name).exists():
        raise ShelfwiseError(f"{found[0]} is not from an earlier demo. Choose another --dir.")
    if settings.db.exists():
        with in_memory(settings) as db:
            attach(db, settings.db, settings, write=True)  # waits for whoever has it open
        settings.db.unlink()
    shutil.rmtree(settings.parquet_dir, ignore_errors=True)
