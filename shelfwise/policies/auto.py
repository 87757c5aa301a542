"""`auto`: choose each series' ambiguity set and solver from its evidence."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.moments.levels import held_levels
from shelfwise.models.risk.balls import Radii
from shelfwise.models.risk.kl import Scenarios, kl_order
from shelfwise.policies import count, wasserstein
from shelfwise.policies.dispatch import decide, overrule
from shelfwise.policies.minimax_regret import step_above
from shelfwise.policies.problem import Decision, Problem, ambiguity_rows

# A run of sell-outs is no accident if it is this long, and this unlikely under the best order.
_RUN_LENGTH, _RUN_CHANCE = 7, 1e-3
# A fixed shelf matters once it sells out this often.
_BINDING_SHARE = 0.05
# What the model's prior adds to a short history, in periods, when its KL ball is sized.
_PRIOR_PERIODS = 20
# The blend is smooth, so it is cut into as many scenarios as this many periods would allow.
_FINE_SCENARIOS = 1000.0
# An item that has stopped selling comes back about once in this many periods, or more rarely.
RETURNS_AFTER = 30

_WHY = {
    "guarantee": "You asked for a guarantee. ",
    "censoring_probability": "Demand is steady and the shelf is fixed. ",
    "rolling": "Demand is steady and stock is changed in blocks. ",
}


def solve(problem: Problem) -> Decision:
    names = _route(problem)
    solvers = {"wasserstein": _blend, "kl": _lean, "minimax_regret": _climb, "count": _count}
    decision = decide(problem, names, solvers)
    # A maximin order can jump to the whole shelf or to nothing. Keep it only where it may be best.
    evidence = problem.identifiability
    ruled_out = (decision.level < evidence.order_low) | (decision.level > evidence.order_high)
    rows = np.flatnonzero(ruled_out & ~np.isin(names, [*solvers]))
    if len(rows) and not _by_the_paper(problem):
        names[rows] = "wasserstein"
        decision = overrule(decision, rows, decide(problem.take(rows), names[rows], solvers))

    asked = _by_the_paper(problem) & (problem.sample.count > 0)
    why = np.array([_WHY.get(name, "") for name in np.where(asked, "guarantee", names)], object)
    reason = why + np.asarray(decision.reason)

    limit = problem.outlook.climb_limit
    limited = (decision.level > limit) & np.isin(names, [*solvers])
    reason[limited] += " It is held back to climb no faster than its sales can justify."
    # A moment set takes the periods to be alike, which only `seasonal = false` asks for.
    own = None if problem.settings.seasonal else decision.worst_case
    level = np.where(limited, limit, decision.level)
    return replace(decision, level=level, reason=reason, worst_case=own)


def _by_the_paper(problem: Problem) -> bool:
    """On raw sales a guarantee is a paper's maximin order. Otherwise it is caution."""
    return problem.settings.guarantee and not problem.settings.seasonal


def _route(problem: Problem) -> np.ndarray:
    """The policy for each series. The first match wins."""
    sample, outlook, settings = problem.sample, problem.outlook, problem.settings
    sell_outs = np.count_nonzero(sample.sold_out, axis=1)
    if _by_the_paper(problem):
        one_level = _shelf_levels(problem, sell_outs > 0) == 1
        routes = [
            (sample.count == 0, "kl"),
            (sell_outs == 0, "scarf"),
            (one_level, "censoring_probability"),
        ]
        return _first_match(routes, "multi_level")

    binding = outlook.steady & ~outlook.slow & (sell_outs >= _BINDING_SHARE * sample.count)
    # The moment policies know nothing of loss aversion or external demand.
    binding &= (problem.loss_aversion == 1) & (problem.external_source != "external demand")
    binding &= ~_is_weighed(problem)
    short = sample.count < settings.short_history
    levels = _shelf_levels(problem, binding & ~short)
    routes = [
        (_hidden(problem) | _on_a_run(problem), "minimax_regret"),
        (levels == 1, "censoring_probability"),
        ((levels > 1) & (levels <= settings.max_levels), "rolling"),
        (short, "kl"),
        (outlook.slow, "count"),
    ]
    return _first_match(routes, "wasserstein")


def _is_weighed(problem: Problem) -> Mask:
    """The user has given a weight to the series' external demand or peers."""
    return (problem.external_source != "") & bool(problem.settings.external_weight)


def _first_match(routes: list[tuple[Mask, str]], otherwise: str) -> np.ndarray:
    conditions, names = zip(*routes, strict=True)
    return np.select(conditions, names, otherwise).astype(object)


def _shelf_levels(problem: Problem, rows: Mask) -> Index:
    levels = np.zeros(len(problem), dtype=int)
    if rows.any():
        levels[rows] = held_levels(problem.sample.take(rows), problem.settings.rolling_block)
    return levels


def _hidden(problem: Problem) -> Mask:
    always_sold_out = (problem.sample.count > 0) & (problem.identifiability.below == 0)
    return problem.identifiability.unidentifiable | always_sold_out


def _on_a_run(problem: Problem) -> Mask:
    """Demand has outgrown the stock lately, whatever an older history could identify."""
    outlook, ratio = problem.outlook, problem.costs.ratio
    unlikely = (outlook.run_length >= _RUN_LENGTH) & (
        (1 - ratio) ** outlook.run_length < _RUN_CHANCE
    )
    # Where the model already orders well above the run, the shelf was simply kept short.
    return unlikely & (outlook.demand.quantile(ratio) < 1.25 * outlook.run_peak)


def _blend(problem: Problem) -> Decision:
    outlook, external = problem.outlook, problem.external_source == "external demand"
    own, weight = outlook.own, outlook.pooled_weight
    others = outlook.pooled.with_rows(external, problem.external.take(external))
    if problem.settings.external_weight is not None:
        # A weight that was set for external demand is in the forecast already.
        own, weight = own.with_rows(external, outlook.demand.take(external)), weight * ~external
    decision = wasserstein.solve_between(problem, own, others, weight)
    corrected = np.where(problem.sample.sold_out.any(axis=1), " (corrected for sell-outs)", "")
    reason = [
        f"The level balances lost sales against leftovers, going by its sales{how}"
        f"{f' and by {source}' if source else ''}."
        for how, source in zip(corrected.tolist(), problem.external_source.tolist(), strict=True)
    ]
    return replace(decision, reason=np.where(np.isnan(decision.level), decision.reason, reason))


def _count(problem: Problem) -> Decision:
    """An order of nothing is never proved wrong, so one unit is tried now and then.

    Trying every n periods wastes overage / n a period, and finds a return n / 2 periods late.
    The best n balances the two, as an economic order quantity does.
    """
    decision, costs, raw = count.solve(problem), problem.costs, problem.raw
    idle = raw.observed[:, ::-1].argmax(axis=1)
    return_chance = 1 / (RETURNS_AFTER + (raw.sales > 0)[:, ::-1].argmax(axis=1))
    margin_missed = costs.underage * divide(np.nansum(raw.sales, axis=1), raw.count)
    probe = (decision.level == 0) & (idle**2 * return_chance * margin_missed >= 2 * costs.overage)
    reason = np.where(
        probe, "It has been off the shelf, so a little is stocked to test it.", decision.reason
    )
    one_sale = problem.outlook.demand.values[:, 1]
    return replace(decision, level=decision.level + probe * one_sale, reason=reason)


def _lean(problem: Problem) -> Decision:
    """One KL ball around the blend of a short history with its peers or external demand."""
    settings, demand, rows = problem.settings, problem.outlook.demand, np.arange(len(problem))
    # The likelihood-ratio radius for the one thing that little data leaves open: the level.
    periods = problem.sample.count + _PRIOR_PERIODS
    radius = ndtri(0.5 + settings.confidence / 2) ** 2 / (2 * periods)
    scenarios = Scenarios.between(
        demand, demand, np.zeros(len(rows)), np.full(len(rows), _FINE_SCENARIOS)
    )
    best = kl_order(scenarios, Radii(radius, radius), problem.costs, problem.loss_aversion)
    reason = np.array(
        [
            f"It has {'little recent' if seen else 'no'} history, so the level is a cautious one"
            f"{f' that leans on {source}' if source else ''}."
            for seen, source in zip(
                problem.raw.count.tolist(), problem.external_source, strict=True
            )
        ],
        dtype=object,
    )
    reason[np.isnan(best.order)] = "the search over the KL ball gave no verified answer"
    ball = ambiguity_rows(rows, "kl_radius_blend", 0.0, radius, settings.confidence)
    return Decision(best.order, reason, [ball])


def _climb(problem: Problem) -> Decision:
    """Minimax regret, with a ceiling that is as far out as the evidence and confidence warrant."""
    hidden, outlook = _hidden(problem), problem.outlook
    boundary = np.where(hidden, problem.sample.highest_sale, outlook.run_peak)
    below = np.where(hidden, problem.identifiability.below, 0)
    decision = step_above(problem, boundary, below, _likely_ceiling(problem, boundary, below))
    # Peers or external demand may already point higher than a step would.
    short = problem.sample.count < problem.settings.short_history
    leaning = (short & (problem.external_source != "")) | _is_weighed(problem)
    level = np.maximum(decision.level, leaning * outlook.demand.quantile(problem.costs.ratio))
    level = np.minimum(level, outlook.climb_limit)
    (trail,) = decision.thresholds
    trail["next_threshold"] = trail.next_threshold.where(trail.rule == "stocked", level[trail.row])
    return replace(decision, level=level)


def _likely_ceiling(problem: Problem, boundary: Array, below: Array) -> Array:
    """Take unseen demand to thin out exponentially, and stop at its `confidence` quantile.

    Its scale is the model's mean excess over the boundary, and no less than a fifth of the
    boundary where all of demand is unseen.
    """
    demand = problem.outlook.demand
    excess = divide(demand.mean - demand.sales(boundary), 1 - demand.below(boundary))
    scale = np.where(below > 0, np.maximum(excess, 0.2 * (1 - below) * boundary), 0.2 * boundary)
    likely = boundary + scale * (0.25 - np.log1p(-problem.settings.confidence))
    return np.minimum(likely, np.maximum(problem.ceiling, boundary))
