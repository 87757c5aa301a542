"""A buyer's quantities that a supplier cannot deliver as they stand."""

import pandas as pd

from shelfwise.desk.lines import NOTHING
from shelfwise.purchasing.packs import breaks_a_pack


def odd_quantities(lines: pd.DataFrame) -> pd.DataFrame:
    """The changed lines whose `missing` units break a `pack`, or are below the least order.

    A product with no pack size comes in ones if its plan's own quantity is whole.
    """
    is_whole = (lines.own_qty > 0) & (lines.own_qty % 1 == 0)
    pack = lines.pack_size.where(lines.pack_size > 0, is_whole.map({True: 1.0}))
    lines = lines.assign(pack=pack, is_broken=breaks_a_pack(lines.missing, pack))
    is_odd = lines.is_broken | (lines.missing < lines.min_order - NOTHING)
    return lines[is_odd & lines.is_changed & (lines.missing > 0)]
