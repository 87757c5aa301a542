"""The registry of ordering policies.

A policy is a function from a `Problem` to a `Decision`, and one entry here. Its module is
imported on first use, since some need cvxpy or lifelines.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """`solve` is "module:function" in `policies`; `fallback` takes the series it fails on."""

    solve: str
    fallback: str | None


POLICIES = {
    "auto": Entry("auto:solve", "kaplan_meier"),
    "count": Entry("count:solve", "kaplan_meier"),
    "minimax_regret": Entry("minimax_regret:solve", None),
    "kaplan_meier": Entry("kaplan_meier:solve", "minimax_regret"),
    "empirical": Entry("empirical:solve", "kaplan_meier"),
    "cohen": Entry("cohen:solve", "kaplan_meier"),
    "scarf": Entry("scarf:solve", "kaplan_meier"),
    "censored_moments": Entry("censored_moments:solve", "kaplan_meier"),
    "censoring_probability": Entry("censoring_probability:solve", "kaplan_meier"),
    "multi_level": Entry("multi_level:solve", "censoring_probability"),
    "rolling": Entry("rolling:solve", "censoring_probability"),
    "truncated_normal": Entry("parametric:truncated_normal", "kaplan_meier"),
    "normal": Entry("parametric:normal", "kaplan_meier"),
    "lognormal": Entry("parametric:lognormal", "kaplan_meier"),
    "exponential": Entry("parametric:exponential", "kaplan_meier"),
    "kl": Entry("kl:solve", "kaplan_meier"),
    "wasserstein": Entry("wasserstein:solve", "kaplan_meier"),
    "shape": Entry("shape:solve", "kaplan_meier"),
    "shape_moments": Entry("shape_moments:solve", "shape"),
}
