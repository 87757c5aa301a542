"""What the requests to one desk share: its settings, and their turns at the database."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.warehouse.errors import WarehouseBusyError

T = TypeVar("T")

# A person is waiting, so the desk gives up on a locked file far sooner than a run does.
_LOCK_WAIT_SECONDS = 3
_TURN_WAIT_SECONDS = 60
_ANSWERS_KEPT = 1000


class StalePageError(ShelfwiseError):
    """What the page showed is no longer so, and nothing was changed."""


class NotFoundError(ShelfwiseError):
    """The address names a product or an order that there is not."""


class Desk:
    """`settings` waits only briefly for a locked file. `given` is the user's own, for runs."""

    def __init__(self, given: Settings, settings_file: Path | None = None) -> None:
        # Where an owner's answers, such as a margin, are kept. It need not exist yet.
        self.given, self.settings_file = given, settings_file
        wait = min(given.lock_wait_seconds, _LOCK_WAIT_SECONDS)
        self.settings = given.model_copy(update={"lock_wait_seconds": wait})
        self._turn = threading.RLock()
        # Held while a child of the desk reads the database, which a change could not open.
        self.no_changes = threading.Lock()
        self._making = threading.RLock()
        self._answers: dict[tuple[str, str], Any] = {}
        self._parts: dict[Callable[[Desk], Any], Any] = {}

    @contextmanager
    def turn(self) -> Iterator[None]:
        """One thread at a time opens the database.

        Two connections of one process conflict, and closing either would drop the other's lock.
        """
        if not self._turn.acquire(timeout=_TURN_WAIT_SECONDS):
            raise WarehouseBusyError("The desk is still working on an earlier request.")
        try:
            yield
        finally:
            self._turn.release()

    def once(self, path: str, key: str, act: Callable[[], T]) -> T:
        """A change that is sent again gets its first answer. One that failed may be tried again."""
        with self.no_changes, self.turn():
            if (path, key) not in self._answers:
                self._answers[path, key] = act()
                if len(self._answers) > _ANSWERS_KEPT:
                    del self._answers[next(iter(self._answers))]
            return self._answers[path, key]

    def part(self, make: Callable[["Desk"], T]) -> T:
        """A screen's own state, made on first use. If it has `close`, the desk's end calls that."""
        with self._making:
            if make not in self._parts:
                self._parts[make] = make(self)
            return self._parts[make]

    def close(self) -> None:
        while self._parts:  # one may make another until it is closed
            part = self._parts.pop(next(iter(self._parts)))
            if hasattr(part, "close"):
                part.close()
