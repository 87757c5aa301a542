"""The steps before and after a day's plan. A backfill has none of them but `check_feed`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.inputs.chain import Chain
from shelfwise.purchasing.approve import approve
from shelfwise.tasks.deployed import can_wait
from shelfwise.tasks.history import forget_flow_runs
from shelfwise.tasks.notices import notify
from shelfwise.tasks.steps import say, step, timed
from shelfwise.unattended import inbox, outbox, pruning
from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.order_progress import refresh_orders
from shelfwise.warehouse.outputs import in_scope
from shelfwise.warehouse.runs import Run


@step("load", "Loading the inbox", only_with="inbox")
def load_inbox(run: Run) -> None:
    assert run.plan_date
    intake = inbox.load_inbox(run.settings, run.plan_date)
    for loaded in intake.loaded:
        told = [f"Loaded {loaded.written:,} rows of {loaded.table} from {loaded.path.name!r}."]
        say(" ".join(told + loaded.notes))
    for name in intake.copies:
        say(f"Passed over {name!r}: the same content was loaded before.")
    rejected = [f"{name} was not loaded. {cause}" for name, cause in intake.rejected.items()]
    notify(run, "file_set_aside", rejected, "Correct it and put it back, or delete it.")
    notify(run, "file_in_doubt", intake.doubts, "Check it. `shelfwise unload` undoes a load.")
    waiting = [f"{name} is still being written." for name in intake.waiting]
    notify(run, "file_still_growing", waiting, "The next run will load it.")
    misplaced = [f"{name} is in no table's folder." for name in intake.misplaced]
    notify(run, "file_misplaced", misplaced, "Move it to one, such as sales/.")


def check_feed(run: Run, chain: Chain) -> None:
    """Tell of the open days that any store's sales lack. A scheduled run first waits for them."""
    missing = _missing_days(run, chain)
    texts = [
        f"The sales of store {store} miss {days} open day{'s' * (days > 1)} before {run.plan_date}."
        for store, days in missing.items()
    ]
    # A store that has been silent for longer is held, and not worth a wait each morning.
    if any(days <= run.settings.stale_after_days for days in missing.values()) and can_wait():
        raise ShelfwiseError(
            f"Waiting for sales. {' '.join(texts[:3])} The run will try again, and its last try "
            "plans without them."
        )
    stores = set(in_scope(chain.series, run).store)
    texts += [
        f"Store {store} has no sales on {days} of the last seven days, when it is usually open."
        for store, days in chain.recent_gaps.items()
        if store in stores
    ]
    notify(run, "stale_feed", texts, "The plan was made without them. Load them, and run again.")


def _missing_days(run: Run, chain: Chain) -> dict[str, int]:
    stores = set(in_scope(chain.series, run).store)
    return {store: days for store, days in chain.missing_days.items() if store in stores}


def place_orders(run: Run, chain: Chain) -> None:
    if run.settings.approve == "auto":
        approve_orders(run, chain)
    with timed(run, "orders", ""):
        refresh_orders(run.settings)


@step("approve", "Approving the orders")
def approve_orders(run: Run, chain: Chain) -> None:
    assert run.plan_date
    # An evening run may order for the next day. A later date with no sales yet is a preview.
    is_preview = (run.plan_date - run.settings.today()).days > 1
    most = 0 if is_preview else run.settings.approve_stale_days
    stale = {store for store, days in _missing_days(run, chain).items() if days > most}
    texts = [f"Store {store} was not approved, for want of sales." for store in sorted(stale)]
    stores = sorted(set(in_scope(chain.series, run).store) - stale)
    if stores:
        chosen = stores if stale else run.scope["stores"]
        done = approve(run.settings, run.plan_date, chosen, run.scope["skus"], automatic=True)
        say(" ".join([f"Purchase orders placed: {len(done.order_ids):,}.", *done.notes]))
        texts += [note for note in done.notes if note.startswith(("Nothing was", "Warning"))]
        if done.waiting:
            texts.append(f"Lines that were not approved: {done.waiting:,}.")
    notify(run, "needs_a_buyer", texts, "Review them with `shelfwise approve`.")


@contextmanager
def then_send_orders(run: Run) -> Iterator[None]:
    """Fill the outbox after the block. What was approved before goes out even if it fails."""
    assert run.plan_date
    if run.settings.outbox and (earlier := outbox.open_outbox(run.settings, run.plan_date)):
        say(f"The outbox is new, so it does not get the {earlier:,} orders of earlier days.")
    try:
        yield
    except ShelfwiseError as error:
        if not isinstance(error, WarehouseError):
            with suppress(ShelfwiseError):
                send_orders(run)
        raise
    send_orders(run)


@step("outbox", "Writing to the outbox", only_with="outbox")
def send_orders(run: Run) -> None:
    assert run.plan_date
    dispatch = outbox.fill_outbox(run.settings)
    if dispatch.written:
        say(f"Purchase orders written to {run.settings.outbox}: {len(dispatch.written):,}.")
    late = [
        f"{number} went out only now, though it was due on {due}."
        for number, due in outbox.overdue(run.settings, dispatch.written, run.plan_date).items()
    ]
    notify(run, "order_sent_late", late, "Cancel it if it is no longer wanted.")
    doubts = [f"The draft of {number} was removed after a kill." for number in dispatch.in_doubt]
    notify(run, "order_in_doubt", doubts, "Ask its supplier whether it came.")


@step("prune", "Pruning", only_with="keep_days")
def prune_history(run: Run) -> None:
    assert run.plan_date
    pruned = pruning.prune(run.settings, min(pruning.first_kept(run.settings), run.plan_date))
    forget_flow_runs(run.settings, pruned.prefect_run_ids)
