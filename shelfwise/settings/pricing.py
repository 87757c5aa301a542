"""Settings of the pricing flow. It also reads `seasonal`, `confidence` and `history_days`."""

from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator


class PricingSettings(BaseModel):
    price_method: Literal["auto", "d2acd", "d2acd_km", "pooled"] = Field(
        default="auto",
        description="`auto` is `d2acd` on repeated pairs with `seasonal` off, and else `pooled`.",
    )
    price_extrapolate: bool | None = Field(
        default=None,
        description="Let an item's price limits reach past the prices seen. "
        "Unset: only with `seasonal` off.",
    )
    price_tolerance: float = Field(
        default=0.02, ge=0, le=1, description="Prices within this share of each other count as one."
    )
    min_elasticity: float = Field(
        default=0.01, gt=0, description="The least slope, as a multiple of mean sales / mean price."
    )
    max_elasticity: float = Field(
        default=20.0, gt=0, description="The most slope, as a multiple of mean sales / mean price."
    )
    min_slope: float | None = Field(
        default=None,
        gt=0,
        description="The least units lost when the price rises by 1. Replaces `min_elasticity`.",
    )
    max_slope: float | None = Field(
        default=None,
        gt=0,
        description="The most units lost when the price rises by 1. Replaces `max_elasticity`.",
    )
    price_objective: Literal["revenue", "margin"] = Field(
        default="revenue",
        description="What a price maximises. `margin` counts cost, and what a leftover is worth.",
    )

    @model_validator(mode="after")
    def _slope_bounds_ascend(self) -> Self:
        if self.min_elasticity > self.max_elasticity:
            raise ValueError("min_elasticity is above max_elasticity. Lower it.")
        if self.min_slope and self.max_slope and self.min_slope > self.max_slope:
            raise ValueError("min_slope is above max_slope. Lower it.")
        return self
