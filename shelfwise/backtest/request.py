"""What a backtest is asked: which dates, which policies, and on which inputs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.given import Context, History, Survey
from shelfwise.planning.inputs.shard import Shard
from shelfwise.policy_registry import POLICIES
from shelfwise.settings import Settings

_QUICK_POLICIES = ("auto", "kaplan_meier", "wasserstein", "scarf")
# Between a contender's policy and its caution.
AT_CAUTION = " at caution "
# The figures of an order that a backtest adds up as they were planned.
PLANNED = ["expected_profit", "worst_case_profit"]
_USUAL_PERIODS = {"day": 28, "week": 13}
_LONGEST_RANGE_DAYS = 3660


class Inputs(Protocol):
    """The inputs as a plan date sees them. The warehouse's snapshot is one."""

    def survey(self, plan_date: dt.date) -> Survey: ...
    def context(self, plan_date: dt.date) -> Context: ...
    def history(self, wanted: pd.DataFrame, plan_date: dt.date) -> History: ...


@dataclass(frozen=True)
class Frames:
    """Inputs in memory, from `prepare`. The engine ignores the later rows."""

    surveyed: Survey
    small: Context
    rows: History

    def survey(self, plan_date: dt.date) -> Survey:
        return self.surveyed

    def context(self, plan_date: dt.date) -> Context:
        return self.small

    def history(self, wanted: pd.DataFrame, plan_date: dt.date) -> History:
        return self.rows


@dataclass(frozen=True)
class Feed:
    """The first and last date with sales, and whether all of them fall on one weekday."""

    first: dt.date
    last: dt.date
    one_weekday: bool


@dataclass(frozen=True)
class Request:
    """The periods from `start` up to, and not including, `until`.

    The first policy is the one in the settings, which the others are measured against. It may
    come again at other cautions, under names that `under_test` reads.
    """

    start: dt.date
    until: dt.date
    policies: tuple[str, ...]
    settings: Settings

    @classmethod
    def of(
        cls,
        feed: Feed,
        settings: Settings,
        start: dt.date | None = None,
        until: dt.date | None = None,
        policies: Sequence[str] | None = None,
        cautions: Sequence[float] | None = None,
    ) -> Self:
        """Fill in the defaults, and cut the range to whole periods that the feed covers."""
        step = dt.timedelta(settings.period_days)
        weekly_rows = settings.period == "week" and feed.one_weekday
        covered = feed.last + (step if weekly_rows else dt.timedelta(1))
        until = min(until or covered, covered, settings.today())
        if weekly_rows:
            # A plan made in midweek would see a row that holds the sales of the days after it.
            until -= (until - feed.last) % step
        available = (until - feed.first) // step - 1
        if start is None:
            periods = min(_USUAL_PERIODS[settings.period], available)
        else:
            periods = (until - start) // step
        if not 0 < periods <= available:
            raise ShelfwiseError(
                f"There is nothing to test {f'from {start} ' if start else ''}before {until}: the "
                f"sales run from {feed.first} to {feed.last}. Choose a range of at least one "
                f"{settings.period} inside them, with at least one {settings.period} before it."
            )
        if (periods * step).days > _LONGEST_RANGE_DAYS:
            raise ShelfwiseError(f"{start} to {until} is over ten years. Choose a later start.")
        names = known_policies(policies, settings, cautions)
        # A backtest writes no forecasts, so it need not look that far ahead.
        settings = settings.model_copy(update={"forecast_days": 0})
        return cls(until - periods * step, until, names, settings)

    @property
    def dates(self) -> list[dt.date]:
        days = range(0, (self.until - self.start).days, self.settings.period_days)
        return [self.start + dt.timedelta(day) for day in days]

    @property
    def hindsight(self) -> Settings:
        """Settings whose window, seen from `until`, holds all that any tested date can see."""
        days = self.settings.window_days + (self.until - self.start).days
        return self.settings.model_copy(update={"history_days": days})

    def chain_in_hindsight(self, inputs: Inputs, held: pd.DataFrame | None = None) -> Chain:
        """The series to be tested, with the items' and earlier backtests' policies still on."""
        context = replace(inputs.context(self.until), held=held)
        return Chain.build(inputs.survey(self.until), context, self.until, self.hindsight)


def known_policies(
    names: Sequence[str] | None, settings: Settings, cautions: Sequence[float] | None = None
) -> tuple[str, ...]:
    """The contenders. A shop that is cautious is always shown what it would get without."""
    for name in names or ():
        if name not in POLICIES:
            raise ShelfwiseError(f"There is no policy {name!r}. {did_you_mean(name, POLICIES)}")
    for caution in cautions or ():
        if not 0 <= caution <= 1:
            raise ShelfwiseError(f"A caution of {caution:g} cannot be tested. Give 0 to 1.")
    others = names or (() if cautions else _QUICK_POLICIES)
    cautions = [*(cautions or ()), *[0.0] * (settings.caution > 0)]
    cautious = [f"{settings.policy}{AT_CAUTION}{caution:g}" for caution in sorted(cautions)]
    return tuple(dict.fromkeys([settings.policy, *others, *cautious]))


def under_test(shard: Shard, name: str) -> Shard:
    """The shard as one contender plans it. Its caution, if it names one, holds for every item."""
    policy, _, caution = name.partition(AT_CAUTION)
    update: dict[str, object] = {"policy": policy}
    if caution:
        update["caution"] = float(caution)
        shard = replace(shard, series=shard.series.assign(caution=float(caution)))
    return replace(shard, settings=shard.settings.model_copy(update=update))


def check_mode(settings: Settings, record: bool, closed_loop: bool, warm_up: bool) -> None:
    if warm_up and not closed_loop:
        raise ShelfwiseError("A warm-up belongs to a closed loop. Ask for both, or for neither.")
    if record and closed_loop:
        raise ShelfwiseError("Only a replay records policies. Leave out the closed loop.")
    if record and (settings.policy != "auto" or settings.guarantee):
        raise ShelfwiseError(
            "A recorded policy would never be used: only `auto` gives way to one, and only without "
            "the guarantee. Change those settings, or do not record."
        )


def without_overrules(context: Context) -> Context:
    """Without what would overrule the policy under test, or belongs to today alone."""
    return replace(
        context,
        items=context.items.assign(policy=None),
        open_orders=context.open_orders[:0],
        overrides=context.overrides[:0],
        policy_choices=None,
    )
