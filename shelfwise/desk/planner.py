"""The planner's own workings for any product of the plan on show, kept until the next plan."""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, wait
from contextlib import ExitStack
from typing import IO, Any, cast

from shelfwise.desk.current import Current
from shelfwise.desk.state import Desk
from shelfwise.errors import ShelfwiseError
from shelfwise.planning.ordering.what_if import WhatIf
from shelfwise.report.reworking import Reworking
from shelfwise.warehouse.scratch import scratch_folder
from shelfwise.warehouse.snapshot import Snapshot

# Up to this many series, the inputs are copied sooner than another process could start.
LARGE_CHAIN = 5000
_PRODUCTS_KEPT = 64


class Preparation:
    """One plan's copy of the inputs, and what the whole chain teaches. A thread makes them."""

    def __init__(self, desk: Desk, plan: Current) -> None:
        self.plan, self._desk = plan, desk
        self.products: dict[str, WhatIf | None] = {}
        self.result: Future[Reworking] = Future()
        self._stack, self._child = ExitStack(), cast(subprocess.Popen[bytes] | None, None)
        self._folder = self._stack.enter_context(scratch_folder())
        self._is_closed = False
        self._thread = threading.Thread(target=self._work, name="desk-planner", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_closed = True
        if self._child:
            self._child.kill()
        self._thread.join()
        self._stack.close()

    def _work(self) -> None:
        try:
            self.result.set_result(
                self._apart() if self.plan.series > LARGE_CHAIN else self._here()
            )
        except Exception as error:
            self.result.set_exception(error)

    def _here(self) -> Reworking:
        plan = self.plan
        with self._desk.turn():
            snapshot = Snapshot.take(plan.settings, self._folder / "inputs", plan.date, plan.date)
        return Reworking.of(snapshot, plan.date, plan.is_backfill)

    def _apart(self) -> Reworking:
        plan, command = self.plan, [sys.executable, "-P", "-m", "shelfwise.desk.preparing"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
            self._child = child
            if self._is_closed:
                child.kill()
            with self._desk.no_changes:
                with cast(IO[bytes], child.stdin) as task:
                    pickle.dump((plan.settings, self._folder, plan.date, plan.is_backfill), task)
                _hear(child)
            return _hear(child)


def _hear(child: subprocess.Popen[bytes]) -> Any:
    try:
        news = pickle.load(cast(IO[bytes], child.stdout))
    except (EOFError, pickle.UnpicklingError):
        raise ShelfwiseError(
            "The history could not be read. The terminal that runs the desk may say why."
        ) from None
    if isinstance(news, ShelfwiseError):
        raise news
    return news


class Planner:
    """Never call it with the desk's turn, which the preparation needs. `known` is the exception."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._lock = desk, threading.Lock()
        self._prepared: Preparation | None = None

    def plan_of(self, date: object, version: str) -> Current | None:
        """The plan that is prepared, if it is that one."""
        plan = self._prepared and self._prepared.plan
        return plan if plan and (plan.date, plan.version) == (date, version) else None

    def prepare(self, plan: Current, seconds: float) -> bool:
        """Whether it is ready within that time. After a fault, the next call starts afresh."""
        with self._lock:
            if not (self._prepared and self.plan_of(plan.date, plan.version)):
                self._drop()
                self._prepared = Preparation(self._desk, plan)
            prepared = self._prepared
        if not wait([prepared.result], seconds).done:
            return False
        if error := prepared.result.exception():
            with self._lock:
                if self._prepared is prepared:
                    self._drop()
            raise error
        return True

    def product(self, plan: Current, sku: str) -> WhatIf | None:
        """Once `prepare` has said yes. None for one that the inputs no longer have."""
        with self._lock:
            prepared = self._prepared
            if not (prepared and self.plan_of(plan.date, plan.version) and prepared.result.done()):
                raise ShelfwiseError("The desk has turned to another plan. Reload this page.")
            if sku not in prepared.products:
                again = prepared.result.result()
                is_listed = (again.chain.series.sku == sku).any()
                made = WhatIf(*again.products([sku]), again.patterns) if is_listed else None
                prepared.products[sku] = made
                if len(prepared.products) > _PRODUCTS_KEPT:
                    del prepared.products[next(iter(prepared.products))]
            return prepared.products[sku]

    def known(self, plan: Current, sku: str) -> WhatIf | None:
        """Only if it is at hand."""
        prepared = self._prepared
        is_same = prepared and self.plan_of(plan.date, plan.version)
        return prepared.products.get(sku) if prepared and is_same else None

    def close(self) -> None:
        with self._lock:
            self._drop()

    def _drop(self) -> None:
        if prepared := self._prepared:
            self._prepared = None
            prepared.close()
