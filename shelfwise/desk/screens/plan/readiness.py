"""What a plan still needs to be told: the day, a margin, some prices."""

import datetime as dt
from dataclasses import dataclass, field

from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.inputs import connect_inputs

PRICES_ASKED = 100
# Sales on one weekday look weekly once there are this many of them. Planning says the same.
_WEEKLY_ROWS = 4
_RECENT_DAYS = 91


@dataclass(frozen=True)
class Readiness:
    """`unpriced` has the sku and name of the best sellers that have no price."""

    today: dt.date
    margin: float | None
    # A source that must be fetched is not looked at for a page.
    is_fed: bool = False
    first_sale: dt.date | None = None
    last_sale: dt.date | None = None
    is_weekly: bool = False
    stale_after_days: int = 0
    products: int = 0
    without_cost: int = 0
    without_price: int = 0
    with_terms: int = 0
    unpriced: list[tuple[str, str | None]] = field(default_factory=list)

    @property
    def can_plan(self) -> bool:
        return self.is_fed or self.last_sale is not None

    @property
    def next_day(self) -> dt.date:
        """The first day that the sales do not cover."""
        step = dt.timedelta(7 if self.is_weekly else 1)
        return self.last_sale + step if self.last_sale else self.today

    @property
    def missing_days(self) -> int:
        return (self.today - self.next_day).days

    @property
    def is_stale(self) -> bool:
        return self.missing_days > self.stale_after_days


def read_readiness(settings: Settings) -> Readiness:
    today, margin = settings.today(), settings.default_margin
    sources = [settings.inputs[name] for name in settings.inputs.keys() & {"sales", "items"}]
    is_fed = bool(settings.inbox or sources)
    if not settings.db.exists() or any(source.is_fetched for source in sources):
        return Readiness(today, margin, is_fed)
    # With a margin, products that only the sales name are in the list too.
    widest = settings.model_copy(update={"default_margin": margin or 0.5})
    with connect_inputs(widest, ["sales", "items"]) as db:
        ((first, last, days, weekdays),) = db.sql(
            """SELECT min(date), max(date), count(*), count(DISTINCT dayofweek(date))
            FROM (SELECT DISTINCT date FROM input_sales WHERE date IS NOT NULL)"""
        ).fetchall()
        if last is None:
            return Readiness(today, margin, is_fed)
        window = {"since": last - dt.timedelta(_RECENT_DAYS), "most": PRICES_ASKED}
        ((*counts, unpriced),) = db.execute(query("desk_unpriced"), window).fetchall()
    is_weekly = weekdays == 1 and (days >= _WEEKLY_ROWS or settings.period == "week")
    products, without_cost, without_price, with_terms = counts
    return Readiness(
        *(today, margin, is_fed, first, last, is_weekly, settings.stale_after_days),
        *(products, without_cost, without_price, with_terms, unpriced or []),
    )
