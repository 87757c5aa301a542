"""The most that a line may be before a buyer must confirm it, by the series' own history."""

import datetime as dt

import numpy as np
import pandas as pd

from shelfwise.warehouse.books import KEYS, Books, statement

# A marked event, or a history of under a week's periods, makes the usual a poor guide.
_LEEWAY = 4
_SHORT_HISTORY = 7
# A quantity that a buyer confirmed lately is not asked about again until it has grown by half.
_ABOVE_CONFIRMED = 1.5


def scale_of(books: Books, day: dt.date, lines: pd.DataFrame) -> pd.DataFrame:
    """`usual` and `limit` for each line. Both are NaN where there is nothing to judge by."""
    period = int(lines.period_days.max())
    series = lines[KEYS].assign(last_day=(lines.lead + lines.cover) * period)
    sizes = books.frame(statement("usual_sizes"), series=series, day=day, period_days=period)
    sizes = lines[KEYS].merge(sizes, how="left", on=KEYS).set_axis(lines.index)
    # An order also builds safety stock, which grows with the root of the lead time.
    sold = np.fmax(sizes.rate * (lines.cover + np.sqrt(lines.lead)), sizes.a_period)
    usual = np.fmax(sold, sizes.a_delivery)
    unsure = sizes.has_event.eq(True) | (sizes.known_periods < _SHORT_HISTORY)
    # With no history, only the model's own quantity can show up a buyer's typo.
    usual = usual.fillna(lines.model_qty.where(lines.model_qty > 0))
    limit = usual * books.settings.confirm_above * np.where(unsure, _LEEWAY, 1)
    pack = lines.pack_size.where(lines.pack_size > 0)
    smallest = np.fmax(np.ceil(lines.min_order / pack) * pack, lines.min_order)
    allowed = np.fmax(np.fmax(smallest, 2 * pack), sizes.confirmed_qty * _ABOVE_CONFIRMED)
    limit = np.maximum(np.fmax(np.ceil(limit / pack) * pack, limit), allowed.fillna(0))
    return pd.DataFrame({"usual": usual, "limit": limit})
