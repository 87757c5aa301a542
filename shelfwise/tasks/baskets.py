"""The chain-wide step between the shards and the commit. Drafts wait for it on disk."""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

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
    """What a run keeps of its shards. It is no dataclass, as Prefect would walk through that."""

    def __init__(self, chain: Chain) -> None:
        self.whole, self.parts = chain.whole, 0
        self.has_ties = has_ties(self.whole.suppliers, self.whole.limits)
        self.waiting: list[Waiting] = []
        self.advice: list[pd.DataFrame] = []

    def add(self, run: Run, draft: Draft) -> None:
        """Spool what is final, and keep the rest of the draft, if there is any."""
        part, tables = self.parts, vars(draft.plan)
        self.parts += 1
        if self.has_ties:
            self.advice.append(in_scope(draft.advice, run))
        if draft.offers is None:
            spool(run, part, tables)
            return
        final = {name: rows for name, rows in tables.items() if name not in _OPEN_TABLES}
        spool(run, part, final)
        plan = replace(draft.plan, **{name: rows[:0].copy() for name, rows in final.items()})
        file = run.folder / "drafts" / f"{part:06}.pickle"
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("wb") as stream:
            pickle.dump(Draft(plan, None, draft.figures), stream, pickle.HIGHEST_PROTOCOL)
        self.waiting.append(Waiting(part, draft.offers, file))


def settle_baskets(run: Run, drafts: Drafts) -> None:
    whole = drafts.whole
    spool(run, drafts.parts, {"alerts": unmatched_alert(whole, _wanted(run, drafts)).alerts})
    if drafts.has_ties:
        choose_baskets(run, drafts)


def _wanted(run: Run, drafts: Drafts) -> Mask:
    series = drafts.whole.series
    return series.index.isin(in_scope(series, run).index)


@step("baskets", "Making up the suppliers' baskets")
def choose_baskets(run: Run, drafts: Drafts) -> None:
    wanted, offers = _wanted(run, drafts), [shard.offers for shard in drafts.waiting]
    advice = drafts.advice
    if not wanted.all():
        stored = planned_orders(run)
        advice = [*advice, stored.drop(in_scope(stored, run).index)]
    settlement = Settlement(drafts.whole, offers, wanted, pd.concat(advice))
    for shard in drafts.waiting:
        with shard.file.open("rb") as stream:
            plan = settlement.apply(pickle.load(stream))
        shard.file.unlink()
        spool(run, shard.part, {name: getattr(plan, name) for name in _OPEN_TABLES})
    closing = settlement.closing_tables()
    spool(run, drafts.parts + 1, {"baskets": closing.baskets, "alerts": closing.alerts})
