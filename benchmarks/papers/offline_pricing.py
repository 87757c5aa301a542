"""Section 6 of Bu, Simchi-Levi and Wang, "Offline Pricing and Demand Learning with Censored Data".

Base demand is 100 plus a centred geometric variable with parameter 1/30, and the slope is 1.
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table
from shelfwise.models.pricing.baselines import buckley_james, regress_all, regress_uncensored
from shelfwise.models.pricing.d2acd import d2acd, d2acd_km
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.revenue import DemandCurve, PriceDecision, minimax_price

Pairs = Sequence[tuple[float, float]]
Algorithm = Callable[[PriceHistory, float], PriceDecision]

PRICES, SLOPES, STOCK = (30.0, 80.0), (0.1, 3.0), 80.0
TWO_PAIRS = [(40, 70), (60, 20)]
TEN_PAIRS = [(35 + 10 * i, 45 - 10 * i) for i in range(5)]
TEN_PAIRS += [(30 + 10 * i, 80 - 10 * i) for i in range(5)]
TABLE_1_STOCKS = (20, 40, 60, 80, 100)
# The distance between the two prices, the boundary, and the printed gaps in per cent.
TABLE_1 = [
    (10, 105, (1.54, 2.02, 1.56, 1.90, 3.96)),
    (15, 105, (0.76, 0.66, 1.01, 1.01, 2.13)),
    (20, 105, (0.67, 0.41, 0.53, 0.86, 1.64)),
    (30, 105, (0.36, 0.32, 0.48, 0.52, 1.51)),
    (20, 90, (0.38, 0.57, 0.62, 2.59, 4.76)),
    (20, 95, (0.65, 0.19, 0.45, 1.75, 3.49)),
    (20, 100, (0.50, 0.33, 0.78, 1.45, 2.64)),
    (20, 105, (0.50, 0.54, 0.61, 0.87, 1.41)),
]


def _baseline(fit: Callable[..., DemandCurve]) -> Algorithm:
    return lambda history, stock: minimax_price(fit(history, SLOPES), stock, PRICES)


ALGORITHMS: dict[str, Algorithm] = {
    "D2ACD": partial(d2acd, prices=PRICES, slopes=SLOPES),
    "D2ACD-KM": partial(d2acd_km, prices=PRICES, slopes=SLOPES),
    "LR-IncludeAll": _baseline(regress_all),
    "LR-ExcludeCensored": _baseline(regress_uncensored),
    "Buckley-James": _baseline(buckley_james),
}


def report(arguments: argparse.Namespace) -> str:
    repeats = 4 if arguments.quick else 500
    sections = [
        "## Offline pricing with censored data",
        f"Each figure is a mean over {repeats} seeded histories, with N periods for each pair. A "
        "history is drawn again if one of its pairs always sold out, which the paper rules out.",
        _known_demand(),
        _comparison(repeats),
        _ten_pairs(repeats),
        _table_1(repeats),
        _whole_product(repeats),
        _shop_histories(min(repeats, 200)),
    ]
    return "\n\n".join(sections)


def truth(stock: float, boundary: float = np.inf) -> PriceDecision:
    """The decision of someone who knows the slope, and base demand below the boundary."""
    trials = np.arange(1, 1500)
    weights, base = (29 / 30) ** (trials - 1) / 30, 70.0 + trials
    below = float(weights[base < boundary].sum()) if np.isfinite(boundary) else 1.0
    curve = DemandCurve(1.0, np.minimum(base, boundary), weights, boundary, below)
    return minimax_price(curve, stock, PRICES)


def histories(pairs: Pairs, size: int, repeats: int) -> list[PriceHistory]:
    random = np.random.default_rng([size, *np.ravel(pairs).astype(int)])
    price, stock = np.repeat(np.array(pairs, dtype=float), size, axis=0).T
    drawn: list[PriceHistory] = []
    while len(drawn) < repeats:
        demand = 70 + random.geometric(1 / 30, len(price)) - price
        history = PriceHistory.of(price, np.clip(demand, 0, stock), stock)
        if history.pair_uncensored.all():
            drawn.append(history)
    return drawn


def gap(prices: Iterable[float], stock: float) -> float:
    """The mean share of the best expected revenue that the prices lose, in per cent."""
    best = truth(stock)
    earned = best.curve.pessimistic_revenue([best.price, *prices], stock)
    return float(100 * (1 - earned[1:].mean() / earned[0]))


def _known_demand() -> str:
    seen = truth(STOCK, 110)
    return (
        f"With pairs {TWO_PAIRS} and a stock of {STOCK:.0f}, the best price is "
        f"{truth(STOCK).price:.2f}. Unlimited data would give pessimistic and optimistic prices of "
        f"{seen.low:.2f} and {seen.high:.2f}, a minimax price of {seen.price:.2f}, and a minimax "
        f"loss of {seen.worst_case_loss:.2f}."
    )


def _scores(pairs: Pairs, size: int, repeats: int, names: Iterable[str]) -> list[list[str]]:
    drawn, seen, rows = histories(pairs, size, repeats), truth(STOCK, 110), []
    for name in names:
        decisions = [ALGORITHMS[name](history, STOCK) for history in drawn]
        prices = [decision.price for decision in decisions]
        slope, low, high = np.mean([(d.curve.slope, d.low, d.high) for d in decisions], axis=0)
        unidentifiable = np.mean([not decision.identifiable for decision in decisions])
        hedges = [f"{low:.1f} to {high:.1f}", f"{unidentifiable:.0%}"] if low < high else ["", ""]
        figures = [f"{gap(prices, STOCK):.2f}%", f"{seen.loss_at(prices).mean():.1f}"]
        rows.append([str(size), name, *figures, f"{slope:.2f}", *hedges])
    return rows


_SCORES = ["N", "method", "gap", "worst-case loss", "slope", "price range", "unidentifiable"]


def _comparison(repeats: int) -> str:
    printed = {("20", "D2ACD"): "below 2%", ("200", "D2ACD"): "below 0.5%"}
    rows = [
        [*row, printed.get((row[0], row[1]), "")]
        for size in (20, 50, 100, 200)
        for row in _scores(TWO_PAIRS, size, repeats, ALGORITHMS)
    ]
    return "### Against the baselines (Figures 3 to 5)\n\n" + table([*_SCORES, "paper's gap"], rows)


def _ten_pairs(repeats: int) -> str:
    names = ["D2ACD", "D2ACD-KM"]
    rows = [row for size in (10, 20, 50) for row in _scores(TEN_PAIRS, size, repeats, names)]
    return "### Ten pairs (Figure 7)\n\n" + table(_SCORES, rows)


def _table_1(repeats: int) -> str:
    rows = []
    for distance, boundary, printed in TABLE_1:
        cheap, dear = 50 - distance / 2, 50 + distance / 2
        drawn = histories([(cheap, boundary - cheap), (dear, 80 - dear)], 100, repeats)
        row = [str(distance), str(boundary)]
        for stock, theirs in zip(TABLE_1_STOCKS, printed, strict=True):
            ours = gap((ALGORITHMS["D2ACD"](h, stock).price for h in drawn), stock)
            row.append(f"{ours:.2f} ({theirs:.2f}){' I' * truth(stock, boundary).identifiable}")
        rows.append(row)
    return (
        "### Data quality and stock (Table 1)\n\n"
        "D2ACD's gap in per cent at N = 100, with the paper's in brackets. I marks an identifiable "
        "problem. The paper gives only the distance between its two prices and the boundary. Here "
        "the prices are centred on 50, the lower one sets the boundary, and the higher one sees "
        "base demand up to 80, as in the main set-up.\n\n"
    ) + table(["distance", "boundary", *(f"stock {y}" for y in TABLE_1_STOCKS)], rows)


def _whole_product(repeats: int) -> str:
    rows = []
    for size in (20, 50, 100, 200):
        frames = as_frames(histories(TWO_PAIRS, size, repeats), *PRICES)
        for name, settings in (("`seasonal` off", {"seasonal": False}), ("default", None)):
            found = shelfwise.price(**frames, stock=STOCK, settings=settings).prices
            priced = found[found.price.notna()]
            shares = (len(priced) / repeats, (priced.identifiability == "unidentifiable").mean())
            ends = f"{priced.price_low.mean():.1f} to {priced.price_high.mean():.1f}"
            figures = [f"{gap(priced.price, STOCK):.2f}%", ends, *(f"{s:.0%}" for s in shares)]
            rows.append([str(size), name, *figures])
    return (
        "### Through `shelfwise.price`\n\n"
        "The same histories as dated rows: N days at one price, then N at the other. The default "
        "settings pool the quantiles, look for a changing level and keep to the prices seen.\n\n"
    ) + table(["N", "settings", "gap", "price range", "priced", "unidentifiable"], rows)


def _shop_histories(repeats: int) -> str:
    cases = {
        "steady level": (10, 0, 0),
        "dearer in a strong season": (10, 0.4, 0),
        "dearer in a weak season": (10, 0.1, 0),
        "wandering level": (10, 0, 0.03),
        "no response": (0, 0, 0),
        "no response, cheaper in a strong season": (0, -0.4, 0),
    }
    rows = []
    for name, (slope, season, wander) in cases.items():
        random = np.random.default_rng(0)
        drawn = [shop_history(random, slope, season, wander) for _ in range(repeats)]
        frames = as_frames([history for history, _ in drawn])
        row = [name, str(slope)]
        for settings in (None, {"seasonal": False}):
            found = shelfwise.price(**frames, stock=60, settings=settings).prices
            slopes = found.slope / [level for _, level in drawn]
            answered = found.price.notna()
            row += [f"{slopes.mean():.1f} ± {slopes.std():.1f}", f"{answered.mean():.0%}"]
        rows.append(row)
    header = ["history", "true slope", "slope", "priced", "slope, `seasonal` off", "priced"]
    return (
        "### Histories like a shop's (not in the paper)\n\n"
        f"Means and standard deviations over {repeats} series of 180 days. The price changes "
        "weekly, the stock changes daily, and about a third of the days sell out. A strong season "
        "moves demand by about 40% either way, and a weak one by 10%.\n\n"
    ) + table(header, rows)


def shop_history(
    random: np.random.Generator, slope: float, season: float = 0, wander: float = 0
) -> tuple[PriceHistory, float]:
    """180 days whose price follows a wave, and the demand level of the day after them."""
    days = np.arange(181)
    wave = np.sin(2 * np.pi * (days / 180 + random.uniform()))
    level = np.exp(season * wave + random.normal(0, wander, len(days)).cumsum())
    price = (5 + 0.8 * wave + random.normal(0, 0.3, len(days))[days // 7]).round(1)
    mean = 50 - slope * (price - 5)
    demand = level * np.maximum(mean + random.normal(0, 8, len(days)), 0)
    stock = np.ceil(level * mean * random.uniform(0.85, 1.3, len(days)))
    history = PriceHistory.of(price, np.minimum(demand, stock), stock)
    return history.take(slice(-1)), level[-1]


def as_frames(drawn: Sequence[PriceHistory], low: float = np.nan, high: float = np.nan) -> dict:
    """Arguments for `shelfwise.price`, with one product for each history."""
    dates = pd.date_range("2024-01-01", periods=len(drawn[0].price) + 1)
    skus = [f"{number:04}" for number in range(len(drawn))]
    rows = pd.concat(
        pd.DataFrame(
            {"date": dates[:-1], "sku": sku, "units": h.sales, "price": h.price, "stock": h.stock}
        )
        for sku, h in zip(skus, drawn, strict=True)
    )
    terms = {"price": 50, "cost": 1, "min_price": low, "max_price": high}
    return {
        "sales": rows.drop(columns="stock"),
        "inventory": rows[["date", "sku", "stock"]],
        "items": pd.DataFrame({"sku": skus, **terms}),
        "date": dates[-1],
    }
