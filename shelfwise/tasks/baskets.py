"""The chain-wide step between the shards and the commit. Drafts wait for it on disk."""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path

from shelfwise.models.batch import Mask
from shelfwise.planning.baskets.offers import Offers
from shelfwise.planning.baskets.settlement import Draft, Settlement, unmatched_alert
from shelfwise.planning.baskets.ties import has_ties
from shelfwise.planning.inputs.chain import Chain
from shelfwise.tasks.steps import step
from shelfwise.warehouse.baskets import planned_orders
from shelfwise.warehouse.outputs import in_scope, spool
from shelfwise.warehouse.runs import Run

# Only these can change with the baskets.
_OPEN_TABLES = ("orders", "alerts")


@dataclass(frozen=True)
class Waiting:
    """A shard whose orders are not final. Only its offers stay in memory."""

    part: int
    offers: Offers
    file: Path


class Drafts:
    """Of a run's `parts` shards, those that wait. Prefect would walk a dataclass's arrays."""

    def __init__(self, chain: Chain, waiting: list[Waiting], parts: int) -> None:
        self.whole, self.waiting, self.parts = chain.whole, waiting, parts


def set_aside(run: Run, part: int, draft: Draft) -> list[Waiting]:
    """Spool what is final, and keep the rest of the draft, if there is any."""
    tables = vars(draft.plan)
    if draft.offers is None:
        spool(run, part, tables)
        return []
    final = {name: rows for name, rows in tables.items() if name not in _OPEN_TABLES}
    spool(run, part, final)
    plan = replace(draft.plan, **{name: rows[:0].copy() for name, rows in final.items()})
    file = run.folder / "drafts" / f"{part:06}.pickle"
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("wb") as stream:
        pickle.dump(Draft(plan, None, draft.figures), stream, pickle.HIGHEST_PROTOCOL)
    return [Waiting(part, draft.offers, file)]


def settle_baskets(run: Run, drafts: Drafts) -> None:
    whole = drafts.whole
    spool(run, drafts.parts, {"alerts": unmatched_alert(whole, _wanted(run, drafts)).alerts})
    if has_ties(whole.suppliers, whole.limits):
        choose_baskets(run, drafts)


def _wanted(run: Run, drafts: Drafts) -> Mask:
    series = drafts.whole.series
    return series.index.isin(in_scope(series, run).index)


@step("baskets", "Making up the suppliers' baskets")
def choose_baskets(run: Run, drafts: Drafts) -> None:
    wanted, offers = _wanted(run, drafts), [shard.offers for shard in drafts.waiting]
    others = None if wanted.all() else planned_orders(run)
    settlement = Settlement(drafts.whole, offers, wanted, others)
    for shard in drafts.waiting:
        with shard.file.open("rb") as stream:
            plan = settlement.apply(pickle.load(stream))
        shard.file.unlink()
        spool(run, shard.part, {name: getattr(plan, name) for name in _OPEN_TABLES})
    closing = settlement.closing_tables()
    spool(run, drafts.parts + 1, {"baskets": closing.baskets, "alerts": closing.alerts})
