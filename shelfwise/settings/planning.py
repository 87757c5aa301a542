"""Settings that shape every plan, whatever the policy."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field, field_validator

from shelfwise.errors import did_you_mean
from shelfwise.policy_registry import POLICIES
from shelfwise.settings.countries import holidays_of


class PlanningSettings(BaseModel):
    period: Literal["day", "week"] = Field(
        default="day", description="The unit of time: of a forecast, a lead time or a shelf life."
    )
    policy: str = Field(default="auto", description="The policy for items that name none.")
    guarantee: bool = Field(
        default=False,
        description="Make `auto` order for the worst case: with a caution of 0.75, or with "
        "`seasonal` off, by the papers' maximin policies.",
    )
    caution: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The weight of worst-case profit against expected profit, for items that give "
        "none: 0 orders for the best average, and 1 for the best worst case.",
    )
    seasonal: bool = Field(
        default=True,
        description="Adjust for level, weekday, season and events. Off, policies see raw sales.",
    )
    confidence: float = Field(
        default=0.9,
        ge=0,
        lt=1,
        description="Confidence of intervals and ambiguity sets; 0 takes the sample as it is.",
    )
    ceiling_multiple: float = Field(
        default=2.0,
        gt=1,
        description="Unseen demand is assumed to be at most this many times the highest stock.",
    )
    max_climb: float = Field(
        default=1.5,
        gt=1,
        description="`auto` stocks at most this many times a like period's best recent demand.",
    )
    history_days: int | None = Field(
        default=None,
        ge=7,
        le=7320,
        description="Days of history to read. Unset: three years, or ten with `seasonal` off.",
    )
    short_history: int = Field(
        default=14, ge=1, description="A series with fewer observed periods leans on its peers."
    )
    stale_after_days: int = Field(
        default=7, ge=0, description="A run fails when sales end more open days ago than this."
    )
    late_order_days: int = Field(
        default=7, ge=0, description="A late order is still expected for this many days."
    )
    receipts: Literal["auto", "recorded", "assumed"] = Field(
        default="auto",
        description="Whether an order waits for its receipt, or is taken to come on its due date. "
        "`auto` waits once a store has recorded one.",
    )
    default_margin: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="The share of the price that is margin, where an item has no cost: 0.4 is 40%.",
    )
    country: str | None = Field(
        default=None, description="Whose public holidays to allow for, as in `DE` or `US-CA`."
    )
    order_never_sold: bool = Field(
        default=False,
        description="Order a catalogue line that no store has sold, with no sign of a launch.",
    )
    forecast_days: int | None = Field(
        default=None,
        ge=0,
        le=366,
        description="Days ahead in `forecasts`. Unset: 14, or 56 for weekly periods. 0 is none.",
    )
    opening_hours: tuple[dt.time, dt.time] | None = Field(
        default=None,
        description="As in `07:00-18:30`. Read only where `sold_out_at` is the only time known.",
    )

    @field_validator("country")
    @classmethod
    def _known_country(cls, code: str | None) -> str | None:
        if code := (code or "").strip().upper():
            holidays_of(code, [])
        return code or None

    @field_validator("opening_hours", mode="before")
    @classmethod
    def _two_times(cls, hours: object) -> object:
        if isinstance(hours, str):
            return [time.strip().zfill(5).replace("24:00", "00:00") for time in hours.split("-")]
        return hours

    @field_validator("policy")
    @classmethod
    def _known_policy(cls, name: str) -> str:
        if name not in POLICIES:
            raise ValueError(f"There is no such policy. {did_you_mean(name, POLICIES)}")
        return name

    @property
    def period_days(self) -> int:
        return 7 if self.period == "week" else 1

    @property
    def forecast_periods(self) -> int:
        if self.forecast_days is None:
            return 8 if self.period == "week" else 14
        return -(-self.forecast_days // self.period_days)

    @property
    def window_days(self) -> int:
        """How far before the plan date rows are read."""
        return self.history_days or (1120 if self.seasonal else 3654)
