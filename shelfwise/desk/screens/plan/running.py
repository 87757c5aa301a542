"""One `shelfwise run` at a time, in a child process, and how far it has come."""

import datetime as dt
import json
import os
import re
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from shelfwise.desk.plain_words import plainly
from shelfwise.desk.screens.plan import child
from shelfwise.desk.state import Desk
from shelfwise.settings import Settings
from shelfwise.settings.sources import FILE_VARIABLE, PREFIX

# How the command's line for each stage begins, and what the page calls it.
STAGES = {
    "Starting": "Getting ready",
    "Reading the": "Reading your sales and stock",
    "Checking the": "Checking them for mistakes",
    "Learning the": "Learning weekdays and seasons",
    "Planning ": "Working out each order",
    "Making up": "Making up the suppliers' orders",
    "Writing the": "Saving the plan",
}
_PART = re.compile(r"Planned shard (\d+) of (\d+)")
_ERROR = "shelfwise: "
_LINES_KEPT = 40


@dataclass(frozen=True)
class Progress:
    """`outcome` is running, done, failed or stopped. `part` is how much of the stage is done."""

    date: dt.date
    outcome: str = "running"
    stage: int = 0
    part: float = 0
    error: str = ""
    log: str = ""
    # What the owner must know of the answers that they gave for this run.
    notes: tuple[str, ...] = ()

    @property
    def is_running(self) -> bool:
        return self.outcome == "running"

    @property
    def stages(self) -> list[str]:
        return list(STAGES.values())


class Runner:
    def __init__(self, desk: Desk) -> None:
        # The inputs have changed since this desk last started a run.
        self.is_due = False
        self._progress: Progress | None = None
        self._process: subprocess.Popen[str] | None = None
        self._watcher: threading.Thread | None = None

    def progress(self) -> Progress | None:
        return self._progress

    def start(self, settings: Settings, date: dt.date, notes: list[str]) -> None:
        """The caller has the desk's turn, and has seen that no run is under way."""
        variables, flags = _handing_over(settings)
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", Path(child.__file__), "run", "--date", str(date), *flags],
            env=variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C reaches the desk alone, which then stops the run once.
        )
        self._progress, self.is_due = Progress(date, notes=tuple(notes)), False
        self._watcher = threading.Thread(target=self._watch, args=(process,), daemon=True)
        self._watcher.start()

    def note_new_inputs(self) -> None:
        """A run that ended before them is no news any more."""
        self.is_due = True
        if self._progress and not self._progress.is_running:
            self._progress = None

    def close(self) -> None:
        """Stop the run, and wait until it and all that it started have ended."""
        process, watcher = self._process, self._watcher
        if not (process and process.stdin and watcher and watcher.is_alive()):
            return
        family: list[psutil.Process] = []
        with suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
        process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(child.GRACE_SECONDS + 2)
        process.kill()
        for each in family:
            with suppress(psutil.Error):
                each.kill()
        watcher.join(child.GRACE_SECONDS)

    def _watch(self, process: "subprocess.Popen[str]") -> None:
        assert process.stderr and process.stdin and self._progress
        now, lines = self._progress, deque[str](maxlen=_LINES_KEPT)
        with process.stderr:
            for line in process.stderr:
                lines.append(line)
                self._progress = now = _after(now, line)
        was_stopped, code = process.stdin.closed, process.wait()
        process.stdin.close()
        log = "".join(lines)
        if code == 0:
            self._progress = replace(now, outcome="done", stage=len(STAGES))
        elif was_stopped:
            self._progress = replace(now, outcome="stopped")
        else:
            self._progress = replace(now, outcome="failed", error=_cause(log, code), log=log)


def _after(now: Progress, line: str) -> Progress:
    if part := _PART.match(line):
        return replace(now, part=int(part[1]) / int(part[2]))
    for stage, words in enumerate(STAGES):
        if stage > now.stage and line.startswith(words):
            return replace(now, stage=stage, part=0)
    return now


def _cause(log: str, code: int) -> str:
    _, found, message = f"\n{log}".rpartition(f"\n{_ERROR}")
    if found:
        return plainly(message.partition("\n")[0])
    if code < 0:
        return "The system ended the run, as it does when memory runs out. Close other programs."
    return "The run met a fault of its own. Try again, and report the details if it comes back."


def _handing_over(settings: Settings) -> tuple[dict[str, str], list[str]]:
    """Exactly these settings. They go as variables, since a query may hold a password."""
    variables = {name: text for name, text in os.environ.items() if not name.startswith(PREFIX)}
    variables |= {FILE_VARIABLE: os.devnull, "PYTHONIOENCODING": "utf-8", "TTY_COMPATIBLE": "0"}
    flags = []
    for key, value in settings.model_dump(mode="json", exclude_defaults=True).items():
        if value is None:  # an empty variable counts as none given
            flags += ["--set", f"{key}="]
        else:
            variables[PREFIX + key.upper()] = value if isinstance(value, str) else json.dumps(value)
    return variables, flags
