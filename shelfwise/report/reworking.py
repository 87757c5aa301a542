"""Go through a run's first steps again, so that any one product can be worked out as it was."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

from shelfwise.planning import engine
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.warehouse.snapshot import Snapshot


@dataclass(frozen=True)
class Reworking:
    """It reads the snapshot's files, and never the database."""

    snapshot: Snapshot
    chain: Chain
    patterns: engine.Patterns

    @classmethod
    def of(cls, snapshot: Snapshot, day: dt.date, is_backfill: bool = False) -> Self:
        context = replace(snapshot.context(day), is_backfill=is_backfill)
        chain = Chain.build(snapshot.survey(day), context, day, snapshot.settings)
        reference = chain.reference()
        patterns = engine.learn_patterns(reference, snapshot.history(reference.series, day))
        # The chain has what it needs of the small tables, which can be large.
        return cls(replace(snapshot, small={}), chain, patterns)

    def products(self, skus: Collection[str]) -> tuple[Shard, History]:
        shard = self.chain.shard(skus)
        return shard, self.snapshot.history(shard.series, shard.plan_date)
