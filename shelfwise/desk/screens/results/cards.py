"""Each figure as a buyer reads it: its latest value, its weeks, and what it means."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from shelfwise.desk.rendering import day
from shelfwise.desk.screens.results.charts import Chart, draw
from shelfwise.report.wording import counted, estimate, money, percent

_NO_RECORDS = "Add a file of stock levels, or approve orders and count here."


@dataclass(frozen=True)
class Card:
    """With no `headline` the figure is not known, and `meaning` says why."""

    title: str
    meaning: str
    headline: str = ""
    when: str = ""
    chart: Chart | None = None
    notes: list[str] = field(default_factory=list)
    instead: str = "Not known"


def share(value: float) -> str:
    """With a decimal, so that only all is 100% and only none is 0%."""
    if pd.isna(value) or round(value, 9) in (0, 1):
        return percent(value)
    return f"{min(max(value, 0.001), 0.999) if value < 1 else value:.1%}"


def signed(value: float) -> str:
    return money(value).replace("-", "\N{MINUS SIGN}") if value < 0.005 else f"+{money(value)}"


def between(low: float, high: float) -> str:
    return signed(low) if signed(low) == signed(high) else f"{signed(low)} to {signed(high)}"


def cards(weeks: pd.DataFrame, shop: pd.Series) -> list[Card]:
    """`weeks` is as `figures` gives it, with `is_part`. `shop` sums the rows of `Weeks.stores`."""
    return [each(weeks, shop) for each in (_availability, _waste, _lost, _stock, _accuracy)]


def columns(weeks: pd.DataFrame) -> list[tuple[str, str, list[str]]]:
    """The title, unit and cells of each of the table's columns that has anything to tell."""

    def cells(words: Callable[..., str], *names: str) -> list[str]:
        return ["" if pd.isna(row[0]) else words(*row) for row in weeks[list(names)].to_numpy()]

    listed = [
        ("Availability", "of days", cells(share, "availability")),
        ("Waste", "units", cells(estimate, "waste_units")),
        ("Waste", "at cost", cells(money, "waste_cost")),
        ("Lost sales", "units", cells(estimate, "lost")),
        ("Lost sales", "of demand", cells(share, "lost_share")),
        ("Stock", "at cost", cells(money, "stock_value")),
        ("Forecast", "error", cells(percent, "error")),
        ("Forecast", "over or under", cells("{:+z.0%}".format, "bias")),
        ("Your changes", "profit", cells(between, "low", "high")),
    ]
    return [column for column in listed if any(column[2])]


def changes_card(weeks: pd.DataFrame, changes: pd.DataFrame) -> Card:
    title, judged = "Your changes", changes.dropna(subset="low")
    early = int(changes.is_early.sum())
    untold = len(changes) - len(judged) - early
    notes = [f"Still to be seen, since their days are not over: {early:,}."] * (early > 0)
    notes += [f"Left out for want of stock records or costs: {untold:,}."] * (untold > 0)
    if not len(changes):
        return Card(title, "You have changed no quantity in these weeks.", instead="None")
    if changes.alike.iloc[0] > len(changes):
        notes.append(f"These are the newest {len(changes):,}. Choose a store to see further back.")
    if not len(judged):
        return Card(title, "No change can be judged yet.", notes=notes)
    low, high = judged.low.sum(), judged.high.sum()
    verdict = "Gained" if low >= 0.005 else "Lost" if high <= -0.005 else "Too close to call"
    changed = counted(len(judged), "change")
    spans = list(zip(weeks.low, weeks.high, strict=True))
    titles = [between(*span) if pd.notna(span[0]) else "" for span in spans]
    why = " It is a range because a day that sold out hides how much more would have sold."
    return Card(
        title,
        f"The profit of your own quantities less that of the advice, over {changed}."
        + why * (signed(low) != signed(high)),
        verdict,
        between(low, high),
        draw(weeks.index, spans, list(weeks.is_part), _short, _titled(weeks, titles)),
        notes,
    )


def _availability(weeks: pd.DataFrame, shop: pd.Series) -> Card:
    if weeks.availability.isna().all():
        return Card("Availability", f"No stock records say when a product ran out. {_NO_RECORDS}")
    meaning = "How often a product lasted until closing, on the days with a record of its stock."
    known = int(weeks.days_known[_latest(weeks, "availability")])
    notes = [f"That week has {counted(known, 'such day')}, over all products."]
    notes += ["Without records, the times of sales stand in for them."] * bool(shop.inferred)
    return _weekly(
        "Availability", meaning, weeks, "availability", share, percent, notes, as_line=True
    )


def _waste(weeks: pd.DataFrame, shop: pd.Series) -> Card:
    if weeks.waste_units.isna().all():
        return Card("Waste", "No waste is recorded, and no leftovers of goods that sell for a day.")
    meaning = "what was left of goods that sell for a day, and any waste that you recorded."
    notes = ["Goods that keep count only where their waste is recorded."] * bool(shop.keeping)
    if weeks.waste_cost[weeks.waste_units > 0].isna().all() and weeks.uncosted.sum():
        meaning = f"In units, since no cost is known: {meaning}"
        return _weekly("Waste", meaning, weeks, "waste_units", estimate, _short, notes)
    notes += _cost_notes(weeks, shop)
    return _weekly("Waste", f"The cost of {meaning}", weeks, "waste_cost", money, _short, notes)


def _lost(weeks: pd.DataFrame, shop: pd.Series) -> Card:
    title = "Lost sales"
    meaning = "An estimate of the share of demand that met an empty shelf."
    lately = []
    if shop.lost + shop.sold > 0:
        lately = [
            f"In the 91 days before the newest plan, about {estimate(shop.lost)} units, with a "
            f"margin of {money(shop.lost_margin)}.",
            "A loss shows only where records or the times of sales tell of the stock.",
        ]
    if weeks.lost_share.notna().any():
        return _weekly(title, meaning, weeks, "lost_share", share, percent, lately)
    if lately:
        notes = [*lately, "The weeks fill in from your second plan on."]
        return Card(
            title, meaning, share(shop.lost / (shop.lost + shop.sold)), "over 91 days", None, notes
        )
    if not shop.planned:
        return Card(title, "It is estimated by a plan, and no product has been planned yet.")
    return Card(title, f"Nothing tells when a shelf was empty. {_NO_RECORDS}")


def _stock(weeks: pd.DataFrame, shop: pd.Series) -> Card:
    title = "Stock value"
    if not shop.keeping:
        return Card(
            title,
            "No product is set to keep overnight, so no stock is carried over.",
            instead="None",
        )
    if weeks.stock_units.isna().all():
        return Card(title, "The goods that keep have not been counted in these weeks. Count them.")
    if weeks.stock_value.isna().all():
        return Card(title, "No cost is known for the stock. Add costs, or give a usual margin.")
    notes, known = _cost_notes(weeks, shop), weeks.stock_products[weeks.stock_products > 0]
    if known.min() < shop.keeping:
        notes.append(f"It is known for as few as {known.min():,.0f} of {shop.keeping:,.0f}.")
    meaning = "The cost of the goods that keep, as last known in each week."
    return _weekly(title, meaning, weeks, "stock_value", money, _short, notes)


def _accuracy(weeks: pd.DataFrame, shop: pd.Series) -> Card:
    title = "Forecast error"
    if weeks.error.isna().all():
        return Card(title, "A forecast is scored by a later plan, once its days' sales are loaded.")
    bias = weeks.bias[_latest(weeks, "error")]
    meaning = (
        "How far each product's forecast was from its demand, as a share of that demand. Slow "
        "sellers are far off by chance alone."
    )
    lean = f"{percent(abs(bias))} too {'high' if bias > 0 else 'low'}"
    notes = [f"That week's total was {lean if abs(bias) >= 0.005 else 'right'}."]
    return _weekly(title, meaning, weeks, "error", percent, percent, notes)


def _cost_notes(weeks: pd.DataFrame, shop: pd.Series) -> list[str]:
    notes = ["Products with no cost are left out."] * bool(weeks.uncosted.sum())
    return notes + ["Some costs come from your usual margin."] * bool(shop.assumed)


def _weekly(
    title: str,
    meaning: str,
    weeks: pd.DataFrame,
    column: str,
    words: Callable[[float], str],
    axis: Callable[[float], str],
    notes: list[str] | None = None,
    as_line: bool = False,
) -> Card:
    values, latest = weeks[column], _latest(weeks, column)
    spans = [(value if as_line else 0, value) for value in values]
    titles = _titled(weeks, [words(value) for value in values])
    chart = draw(weeks.index, spans, list(weeks.is_part), axis, titles, as_line)
    when = f"week of {day(latest)[4:]}" + ", in part" * bool(weeks.is_part[latest])
    return Card(title, meaning, words(values[latest]), when, chart, notes or [])


def _latest(weeks: pd.DataFrame, column: str) -> dt.date:
    """The last whole week in which the figure is known, or else the part of one."""
    known = weeks[weeks[column].notna()]
    return max(known.index[~known.is_part], default=known.index[-1])


def _titled(weeks: pd.DataFrame, values: list[str]) -> list[str]:
    return [f"Week of {day(week)}: {text}" for week, text in zip(weeks.index, values, strict=True)]


def _short(value: float) -> str:
    size, mark = next(
        (s, m) for s, m in ((1e6, "M"), (1e3, "k"), (1, "")) if abs(value) >= s or s == 1
    )
    return f"{round(value / size, 2) + 0:g}{mark}".replace("-", "\N{MINUS SIGN}")
