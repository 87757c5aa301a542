"""What one fit hands to the others, so that every shard forecasts alike."""

from dataclasses import dataclass

from shelfwise.models.batch import Array
from shelfwise.models.demand.momentum import ChainMomentum
from shelfwise.models.demand.multipliers import Lessons
from shelfwise.models.demand.peers import Tally
from shelfwise.models.demand.records import Feature
from shelfwise.models.demand.rivals import Shelves


@dataclass(frozen=True)
class Patterns:
    """What the whole chain teaches. Given an empty one, a fit learns it from its own batch."""

    rounds: tuple[Lessons, ...] = ()
    momentum: ChainMomentum | None = None
    categories: dict[str, Tally] | None = None
    hazards: Array | None = None
    persistence: float | None = None
    is_calm: bool | None = None
    shelves: dict[Feature, Shelves] | None = None
    # The real doubt of a moving level, over the one that the filter assumes.
    restless: float | None = None
    event_noise: Array | None = None
