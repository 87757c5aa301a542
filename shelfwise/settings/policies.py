"""Settings that belong to one family of policies."""

from typing import Literal

from pydantic import BaseModel, Field


class PolicySettings(BaseModel):
    interval: Literal["percentile", "bootstrap_t"] = Field(
        default="percentile", description="How the moment policies bootstrap their intervals."
    )
    resamples: int = Field(
        default=1000, ge=50, le=100_000, description="Bootstrap resamples of the moment policies."
    )
    cross_validation_folds: int | None = Field(
        default=None,
        ge=2,
        le=20,
        description="Choose each series' confidence by cross-validation with this many folds.",
    )
    solver: Literal["clarabel", "scs"] = Field(
        default="clarabel", description="The solver for conic programs."
    )
    max_levels: int = Field(
        default=5, ge=1, le=12, description="The most censoring levels in a multi-level set."
    )
    rolling_block: int = Field(
        default=10, ge=1, description="Periods for which `rolling` holds an order."
    )
    rolling_escape: bool = Field(
        default=True, description="Let `rolling` raise a threshold that hides the best order."
    )
    peers: bool = Field(
        default=True,
        description="Let `auto`, `kl` and `wasserstein` use peers in place of external demand.",
    )
    external_weight: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Weight of external demand or peers against a series' own history. "
        "Unset, `auto` weighs them by the history's length, and `kl` and `wasserstein` by half.",
    )
    local_radius: float | None = Field(
        default=None,
        ge=0,
        description="Radius of the ball around a series' own history. Unset: from `confidence`.",
    )
    external_radius: float | None = Field(
        default=None,
        ge=0,
        description="Radius of the ball around external demand. Unset: from `confidence`.",
    )
    wasserstein_exact: bool = Field(
        default=False, description="Solve the exact two-ball program instead of its lower bound."
    )
    shape_partition: Literal[
        "monotone", "semi_full", "full", "adaptive_uniform", "adaptive_pointwise", "epsilon"
    ] = Field(
        default="semi_full",
        description="What `shape` and `shape_moments` trust of the density's shape.",
    )
    shape_epsilon: float | None = Field(
        default=None,
        ge=0,
        allow_inf_nan=False,
        description="For `shape_partition` epsilon: how far the density may be from its estimate, "
        "as a share of the peak. Unset: from `confidence`.",
    )

    @property
    def wants_peers(self) -> bool:
        return self.peers and self.external_weight != 0
