"""Add up a replay for each series and policy, and say where a policy is really better."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shelfwise.backtest.bounds import Score, Trial
from shelfwise.backtest.replay import Ledger
from shelfwise.backtest.request import AT_CAUTION, PLANNED, Request
from shelfwise.models.batch import Array, Mask
from shelfwise.models.comparison import diebold_mariano
from shelfwise.planning.ordering.orders import policy_names

# The name under which the stock that the shop really held stands among the policies.
ACTUAL = "actual"
# The most that the chance may be of calling any policy better, for any series, when none is.
_FALSE_ALARM = 0.05


def judge(ledgers: Sequence[Ledger], request: Request, wanted: pd.DataFrame) -> pd.DataFrame:
    """The rows of the table `backtests`, for the stores and skus in `wanted`."""
    rows = pd.concat([_add_up(ledger, request) for ledger in ledgers], ignore_index=True)
    rows = rows.merge(wanted[["store", "sku"]])
    # Bonferroni's correction holds however the series and policies depend on each other.
    rows["p_value"] = (rows.p_value * rows.p_value.count()).clip(upper=1)
    proven = rows[rows.p_value < _FALSE_ALARM].sort_values("gain_in_use", ascending=False)
    rows["is_better"] = rows.index.isin(proven.drop_duplicates(["store", "sku"]).index)
    dates = {"plan_date": pd.Timestamp(request.until), "start_date": pd.Timestamp(request.start)}
    return rows.drop(columns="gain_in_use").assign(**dates)


def choices(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The rows for `policy_choices`. They hold from the day after the last one tested."""
    better = verdicts[verdicts.is_better]
    evidence = [
        f"Earned more than {row.policy_in_use} on {row.orders} orders since "
        f"{row.start_date:%Y-%m-%d}, whatever the unseen demand (corrected p = {row.p_value:.2g})."
        for row in better.itertuples()
    ]
    return better[["store", "sku", "policy"]].assign(
        valid_from=better.plan_date, evidence=pd.Series(evidence, better.index, "str")
    )


def weigh_cautions(rows: pd.DataFrame, policy: str) -> pd.DataFrame:
    """The `PLANNED` profits of each caution tested, less those of `policy`, in either backtest."""
    totals = rows.groupby("policy")[PLANNED].sum()
    return (totals - totals.loc[policy])[totals.index.str.contains(AT_CAUTION)]


def chance_of_luck(gains: Array, worst: float) -> float:
    """The one-sided p-value of a positive mean gain, by Diebold and Mariano's test.

    A smaller order wins a little on most days and loses much on a few, which a short range may
    lack. So one more order is counted, that gains the `worst` that any of them could have.
    """
    losses = -np.append(gains, worst)
    test = diebold_mariano(losses, 0 * losses)
    return test.p_value / 2 if test.difference < 0 and np.isfinite(test.p_value) else 1.0


def _add_up(ledger: Ledger, request: Request) -> pd.DataFrame:
    # Policies are compared on the same orders: those that all of them placed.
    placed = np.flatnonzero(~np.isnan(ledger.quantities).any(axis=0))
    orders, series = ledger.orders.take(placed), ledger.shard.series
    trial = Trial.of(ledger.record, orders, request.settings.ceiling_multiple)
    quantities = dict(zip(request.policies, ledger.quantities[:, placed], strict=True))
    scores = {name: trial.score(quantity) for name, quantity in quantities.items()}
    quantities[ACTUAL], real = trial.real.sum(axis=1), trial.score_real()
    in_use = policy_names(series, request.settings)

    def total(values: Array | Mask) -> Array:
        known = ~np.isnan(values)
        sums = np.bincount(orders.row[known], values[known], len(series))
        return np.where(np.bincount(orders.row[known], minlength=len(series)), sums, np.nan)

    parts = []
    for name, score in {**scores, ACTUAL: real}.items():
        scored = ~np.isnan(quantities[name])
        gain, on_actual = score.gain_on(scores[request.policies[0]]), score.gain_on(real)
        money = {
            "units": quantities[name],
            "profit_low": score.low,
            "profit_high": score.high,
            "gain_low": gain[0],
            "gain_high": gain[1],
            "gain_on_actual_low": on_actual[0],
            "gain_on_actual_high": on_actual[1],
        }
        if name in scores:
            planned = ledger.planned[:, request.policies.index(name), placed]
            money |= dict(zip(PLANNED, planned, strict=True))
        unsure = scored & trial.uncertain.any(axis=1)
        part = series[["store", "sku"]].assign(
            policy=name,
            orders=np.bincount(orders.row[scored], minlength=len(series)),
            uncertain_orders=np.bincount(orders.row[unsure], minlength=len(series)),
            **{column: total(values).round(6) for column, values in money.items()},
            policy_in_use=in_use,
            **_challenge(name, scores, in_use, orders.row, series),
        )
        parts.append(part.assign(note=_notes(ledger, np.bincount(orders.row, None, len(series)))))
    return pd.concat(parts)


def _challenge(
    name: str, scores: dict[str, Score], in_use: np.ndarray, row: np.ndarray, series: pd.DataFrame
) -> dict[str, Array]:
    """Test one policy against each series' own, on the pessimistic bound of the difference."""
    p_value, gain = np.full((2, len(series)), np.nan)
    # A policy that was set by hand, or for a group, is not a backtest's to change.
    free = (series.policy.isna() & series.joint_group.isna()).to_numpy()
    orders_of = pd.Series(row).groupby(row).indices
    # Only a policy can be recorded, and not a caution.
    holders = scores.keys() - {name} if name in scores and AT_CAUTION not in name else ()
    for holder in holders:
        gains, _ = scores[name].gain_on(scores[holder])
        worst = scores[name].worst_gain_on(scores[holder])
        for position in np.flatnonzero(free & (in_use == holder)):
            if (own := orders_of.get(position)) is not None:
                gain[position] = gains[own].sum()
                p_value[position] = chance_of_luck(gains[own], worst[own].min())
    return {"p_value": p_value, "gain_in_use": gain}


def _notes(ledger: Ledger, scored: np.ndarray) -> pd.Series:
    """The first limit on what each series' figures can say."""
    record = ledger.record
    counted = record.censoring == "stock"
    limits = [
        (record.hold != "", "Not scored. " + record.hold),
        (
            scored == 0,
            "Not scored. No order could be both planned and followed to its end: the range is "
            "too short, or sales or stock counts are missing.",
        ),
        (
            record.censoring == "unknown",
            "No inventory data: any period may have sold out, and the real stock is unknown.",
        ),
        (
            ~counted & record.terms.keeps,
            "No stock counts: each order is scored on an empty shelf, and the real one not at all.",
        ),
        (~counted, "Flags only: the real stock is unknown, and is not scored."),
        (ledger.outlasts, "Waste is not scored: the shelf life is over half the range."),
    ]
    notes = np.full(len(scored), None, object)
    for applies, sentence in reversed(limits):
        notes = np.where(applies, sentence, notes)
    return pd.Series(notes, dtype="str")
