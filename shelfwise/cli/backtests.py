"""Print what a backtest came to."""

import pandas as pd

from shelfwise.backtest.closed_loop import summarise
from shelfwise.backtest.verdict import weigh_cautions
from shelfwise.cli.summary import console, print_table
from shelfwise.settings import Settings
from shelfwise.warehouse.backtests import read_results

_MOST_ROWS = 10


def print_replay(settings: Settings, run_id: str, recorded: bool) -> None:
    rows = read_results(settings, "backtests", run_id)
    if _print_extent(rows, "backtests"):
        totals = rows.groupby("policy", sort=False).sum(numeric_only=True, min_count=1)
        totals = totals[totals.orders > 0]
        columns = {
            "profit": "profit",
            f"gain on {settings.policy}": "gain",
            "gain on actual": "gain_on_actual",
        }
        table = totals[["orders", "uncertain_orders"]].set_axis(["orders", "uncertain"], axis=1)
        for title, name in columns.items():
            table[title] = [*map(_between, totals[f"{name}_low"], totals[f"{name}_high"])]
        print_table("Demand is unknown after a sell-out, so money is a range.", table.reset_index())
        _print_caution(rows, settings)
        _print_better(rows[rows.is_better], recorded)
    _print_notes(rows)


def print_closed_loop(settings: Settings, run_id: str) -> None:
    rows = read_results(settings, "closed_loop_backtests", run_id)
    if _print_extent(rows, "closed_loop_backtests"):
        titles = ["policy", "waste", "holding", "lost sales", "cost", "predicted %", "sold out %"]
        print_table(
            "Costs for 100 units of demand, taking the recorded sales for demand:",
            summarise(rows).set_axis(titles, axis=1),
        )
        _print_caution(rows, settings)
    _print_notes(rows)


def _print_extent(rows: pd.DataFrame, table: str) -> bool:
    """Say what was tested, and whether anything was."""
    scored = rows.groupby(["store", "sku"]).orders.max() > 0
    first, last = rows.start_date.iloc[0], rows.plan_date.iloc[0] - pd.Timedelta(days=1)
    console().print(
        f"\n{first:%Y-%m-%d} to {last:%Y-%m-%d}: {scored.sum():,} of {len(scored):,} series "
        f"scored. Each one's figures are in the table `{table}`. Each line is tested alone, "
        "without suppliers' minimums and fees or the shop's limits.",
        soft_wrap=True,
    )
    return bool(scored.any())


def _print_caution(rows: pd.DataFrame, settings: Settings) -> None:
    trades = weigh_cautions(rows, settings.policy)
    if len(trades):
        print_table(
            f"What the plans foresaw at each caution, against {settings.policy} as it is set:",
            trades.map("{:+,.2f}".format)
            .set_axis(["expected", "worst case"], axis=1)
            .reset_index(),
        )


def _print_better(better: pd.DataFrame, recorded: bool) -> None:
    if not len(better):
        console().print("\nNo policy is significantly better than a series' own.", soft_wrap=True)
        return
    outcome = "Later plans will use it." if recorded else "Pass --record to have plans use it."
    shown = better.nsmallest(_MOST_ROWS, "p_value")
    print_table(
        f"{len(better):,} series have a significantly better policy. {outcome}",
        shown[["store", "sku", "policy_in_use", "policy"]].assign(
            p=shown.p_value.map("{:.2g}".format)
        ),
    )


def _print_notes(rows: pd.DataFrame) -> None:
    counts = rows.drop_duplicates(["store", "sku"]).note.value_counts()
    if len(counts):
        print_table("Limits:", counts.head(_MOST_ROWS).rename("series").reset_index())


def _between(low: float, high: float) -> str:
    if pd.isna(low):
        return ""
    return f"{low:,.2f}" if high - low < 0.005 else f"{low:,.2f} to {high:,.2f}"
