"""The files in the inbox, and whether each has finished arriving."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from shelfwise.tables import INPUT_TABLES

REJECTED = "rejected"
# What programs call a file that they are still writing, and what desktops leave in any folder.
_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload")
_CLUTTER = ("thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Arrival:
    """`name` is its path within the inbox. `stamp` changes when the file does."""

    path: Path
    name: str
    stamp: str
    modified: float

    @property
    def table(self) -> str | None:
        folder, _, rest = self.name.partition("/")
        table = folder.lower().replace("-", "_")
        return table if rest and table in INPUT_TABLES else None

    def was_saved_with(self, stamp: str) -> bool:
        """Renaming or moving a file keeps its size and the time at which it was saved."""
        return stamp.split()[:2] == self.stamp.split()[:2]

    def is_unchanged(self) -> bool:
        try:
            return _stamp(self.path.stat()) == self.stamp
        except FileNotFoundError:
            return False


def list_arrivals(inbox: Path) -> list[Arrival]:
    """The oldest first, so that a correction follows what it corrects."""
    found = []
    for path in inbox.rglob("*"):
        parts = path.relative_to(inbox).parts
        hidden = any(part.startswith((".", "~$")) for part in parts)
        passing = path.suffix.lower() in _UNFINISHED or path.name.lower() in _CLUTTER
        if parts[0] != REJECTED and not hidden and not passing and path.is_file():
            with suppress(FileNotFoundError):
                status = path.stat()
                name = as_text("/".join(parts))
                found.append(Arrival(path, name, _stamp(status), status.st_mtime))
    return sorted(found, key=lambda arrival: (arrival.modified, arrival.name))


def still_growing(arrivals: list[Arrival], quiet_seconds: float) -> set[Arrival]:
    """Those that change before they have been quiet for so long, or that are open for writing."""
    if not arrivals:
        return set()
    youngest = min(time.time() - arrival.modified for arrival in arrivals)
    time.sleep(max(quiet_seconds - max(youngest, 0), 0))
    written = _open_for_writing()
    return {a for a in arrivals if str(a.path.resolve()) in written or not a.is_unchanged()}


def as_text(name: str) -> str:
    """A file's name need not be valid Unicode."""
    return os.fsencode(name).decode(errors="backslashreplace")


def _open_for_writing() -> set[str]:
    """A stalled upload keeps its file open. Only Linux tells, and only of visible processes."""
    return {
        file.path
        for process in psutil.process_iter(["open_files"])
        for file in process.info["open_files"] or ()
        if getattr(file, "mode", "r") != "r"
    }


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
