"""Faults of the file or the disk, in a user's terms."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import psutil

from shelfwise.errors import ShelfwiseError


class WarehouseError(ShelfwiseError):
    """The file or the disk is at fault, and not the data in it."""


class WarehouseBusyError(WarehouseError):
    """Another process holds the file. Trying later may work."""


_NO_ROOM = (
    "There is no room left to write {path}. Free some disk space and try again. "
    "What was saved before is intact."
)
READ_ONLY = (
    "{path} is read-only. Allow writing to it and its folder, or set output_db to a file elsewhere."
)
_CAUSES = {
    "No space left|Disk quota|File too large|not enough space": _NO_ROOM,
    "Permission denied|Read-only file system|Operation not permitted|Access is denied": READ_ONLY,
    "not a valid DuckDB database": (
        "{path} is not a DuckDB database, and was left as it is. --db names the database; "
        "a data file goes to `shelfwise load`."
    ),
    "newer version of DuckDB|version number": (
        "{path} was written by a DuckDB that this one cannot read. Upgrade the duckdb package."
    ),
    "Out of Memory": "DuckDB ran out of memory on {path}. Raise the setting duckdb_memory_mb.",
}
_DISK_FAULTS = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.TransactionException,
    duckdb.OutOfMemoryException,
)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a fault in reading or writing `path` into its cause and remedy."""
    try:
        yield
    except (*_DISK_FAULTS, OSError) as error:
        text = str(error)
        for pattern, message in _CAUSES.items():
            if re.search(pattern, text):
                raise WarehouseError(message.format(path=path)) from error
        if isinstance(error, OSError) and error.filename:
            raise WarehouseError(f"Cannot use {path}: {text}. Check the path.") from error
        if isinstance(error, duckdb.IOException):
            raise WarehouseError(
                f"Cannot use {path}: {text}. Check the path, or restore the file from a backup."
            ) from error
        raise


def lock_holder(error: duckdb.Error) -> str | None:
    """Who holds the file, if that is why it could not be opened."""
    text = str(error)
    if "already attached" in text:
        return f"another connection in this process (PID {os.getpid()})"
    if not re.search("Could not set lock|already open in|used by another process", text):
        return None
    found = re.search(r"(?:held|open) in\s+(.*?) ?\(PID (\d+)\)", text, re.DOTALL)
    if not found:
        return "another process"
    try:
        process = psutil.Process(int(found[2]))
        # Arguments beyond the script's name may hold secrets, and this message is logged.
        command = " ".join(Path(word).name for word in process.cmdline()[:2])
        return f"{command} (PID {process.pid}, user {process.username()})"
    except psutil.Error:
        return f"{found[1] or 'another process'} (PID {found[2]})"
