"""Copy a database file whole, while this process holds its lock."""

import filecmp
import itertools
import subprocess
import sys
import uuid
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import identifier, literal
from shelfwise.warehouse.errors import WarehouseError

# Closing any handle on a file drops all of the process's locks on it, so another process copies.
_COPY = """
import os, shutil, sys
source, target = sys.argv[1:]
try:
    with open(source, "rb") as old, open(target, "xb") as new:
        try:
            shutil.copymode(source, target)
        except OSError:
            pass
        shutil.copyfileobj(old, new, 1 << 20)
        new.flush()
        os.fsync(new.fileno())
except OSError as error:
    sys.exit(error.strerror or str(error))
"""


def copy_held_file(source: Path, target: Path) -> None:
    command = [sys.executable, "-I", "-S", "-c", _COPY, str(source), str(target)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise OSError(done.stderr.strip() or "the copy was cut short")


def copy_before_migrating(db: Connection, catalog: str, path: Path, version: int) -> Path:
    """Copy the attached file to NAME.vVERSION.duckdb. An earlier copy is never written over."""
    draft = path.with_name(f".{uuid.uuid4().hex}.duckdb")
    try:
        db.execute(f"CHECKPOINT {identifier(catalog)}")
        copy_held_file(path, draft)
        with duckdb.connect() as other:
            other.execute(f"ATTACH {literal(draft)} AS copied (TYPE duckdb, READ_ONLY)")
        return draft.replace(_free_name(path, version, draft))
    except (OSError, duckdb.Error) as error:
        raise WarehouseError(
            f"{path} needs upgrading, and could not be backed up first: {error}. It was not "
            f"upgraded. Make room for a copy in {path.parent}, allow writing there, and try again."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()


def _free_name(path: Path, version: int, draft: Path) -> Path:
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem}.v{version}{end}{path.suffix}") for end in endings)
    return next(n for n in names if not n.exists() or filecmp.cmp(n, draft, shallow=False))
