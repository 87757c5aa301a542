"""Prepare a large chain's new plan as soon as it is saved, and so before the buyer comes."""

import logging
import threading

from shelfwise.desk.current import read_current
from shelfwise.desk.planner import LARGE_CHAIN, Planner
from shelfwise.desk.state import Desk
from shelfwise.errors import ShelfwiseError
from shelfwise.warehouse.connection import connect

log = logging.getLogger(__name__)

PAUSE_SECONDS = 15.0
# A smaller file holds no large chain, and is never opened unasked.
SMALLEST_FILE = 20 * 2**20


class Lookout:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._stopped = desk, threading.Event()
        self._thread = threading.Thread(target=self._watch, name="desk-lookout", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _watch(self) -> None:
        seen = None
        while not self._stopped.wait(PAUSE_SECONDS):
            try:
                file = self._desk.settings.output_file.stat()
                if file.st_size >= SMALLEST_FILE and file.st_mtime_ns != seen:
                    self._look()
                    seen = file.st_mtime_ns
            except (OSError, ShelfwiseError) as error:  # a page that meets it will tell of it
                log.debug("The plan was not prepared: %s", error)

    def _look(self) -> None:
        with self._desk.turn(), connect(self._desk.settings) as db:
            plan = read_current(db, self._desk.settings)
        if plan and plan.series > LARGE_CHAIN:
            self._desk.part(Planner).prepare(plan, 0)
