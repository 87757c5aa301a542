"""What `kl` and `wasserstein` share: the external weight, the radii, and their record."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask
from shelfwise.models.risk.balls import Radii
from shelfwise.policies.problem import Problem, ambiguity_rows
from shelfwise.settings import Settings


def external_weight(problem: Problem) -> Array:
    """The paper's one half unless it is set, and 0 where there is nothing to lean on."""
    source, settings = problem.external_source, problem.settings
    usable = (source == "external demand") | ((source == "peers") & settings.peers)
    return usable * (0.5 if settings.external_weight is None else settings.external_weight)


def chosen_radii(settings: Settings, estimated: Radii, weight: Array) -> Radii:
    """The radii that the user set, or else the estimates. A lone ball is given twice."""
    local, external = (
        estimate if given is None else np.full_like(estimate, given)
        for given, estimate in (
            (settings.local_radius, estimated.local),
            (settings.external_radius, estimated.external),
        )
    )
    return Radii(np.where(weight < 1, local, external), np.where(weight > 0, external, local))


def record(
    measure: str, settings: Settings, asked: Radii, used: Radii, weight: Array
) -> list[pd.DataFrame]:
    """Each ball's radius, and what was added to it. A set or widened radius has no confidence."""
    frames = []
    for name, present, given, before, after in (
        ("local", weight < 1, settings.local_radius, asked.local, used.local),
        ("external", weight > 0, settings.external_radius, asked.external, used.external),
    ):
        rows, wider = np.flatnonzero(present), np.flatnonzero(present & (after > before))
        confidence = np.where((after == before) & (given is None), settings.confidence, np.nan)
        added = (after - before)[wider]
        frames += [
            ambiguity_rows(rows, f"{measure}_radius_{name}", 0.0, after[rows], confidence[rows]),
            ambiguity_rows(wider, f"{measure}_widening_{name}", 0.0, added),
        ]
    rows = np.flatnonzero(weight > 0)
    return [*frames, ambiguity_rows(rows, "external_weight", weight[rows], weight[rows])]


def reasons(problem: Problem, opening: str, weight: Array, widened: Mask) -> np.ndarray:
    """`opening`, the evidence behind the level, and anything that bent it."""
    sentences = []
    for source, share, aversion, apart in zip(
        problem.external_source,
        weight.tolist(),
        problem.loss_aversion.tolist(),
        widened.tolist(),
        strict=True,
    ):
        others = "external demand" if source == "external demand" else "its peers"
        evidence = "its own sales, corrected for sell-outs"
        if share == 1:
            evidence = others
        elif share > 0:
            evidence += f", and {others} (weight {share:.0%})"
        if apart:
            evidence += ", which differ enough that the doubt was widened"
        if aversion > 1:
            evidence += f", with a loss counted {aversion:g} times"
        sentences.append(f"{opening} {evidence}.")
    return np.array(sentences, dtype=object)
