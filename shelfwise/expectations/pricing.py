"""The pricing flow's suites: what a history needs before it can show the effect of a price."""

import pandas as pd

from shelfwise.expectations.rules import Rule, between, validate
from shelfwise.models.pricing.history import FEWEST_PERIODS
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.pricing.result import Pricing

_NO_PRICE = "The series gets no price. Its order is not affected."

SERIES = [
    Rule(
        "inputs_are_usable",
        "hold",
        ("ExpectColumnValuesToNotBeInSet", {"column": "status", "value_set": ["held"]}),
        "{reason}",
        _NO_PRICE,
    ),
    Rule(
        "has_two_distinct_prices",
        "hold",
        between("prices_seen", low=2),
        f"Distinct prices with {FEWEST_PERIODS} periods or more: {{prices_seen:.0f}}.",
        _NO_PRICE,
    ),
    Rule(
        "two_prices_have_an_uncensored_sample",
        "hold",
        between("prices_uncensored", low=2),
        "Of its {prices_seen:.0f} prices, {prices_uncensored:.0f} did not always sell out.",
        _NO_PRICE,
    ),
]

PAIRS = [
    Rule(
        "pair_has_an_uncensored_sample",
        "warn",
        between("uncensored", low=1),
        "At a price of {price:g} and {shelf}, it sold out in {periods} of {periods} periods.",
        "Those periods are set aside, and the other pairs are used.",
        "periods",
    )
]


def check(pricing: Pricing) -> pd.DataFrame:
    """The rows for `checks`."""
    pairs = pricing.pairs
    shelf = pairs.stock.map(lambda units: f"a stock of {units:g}", na_action="ignore")
    described = pairs.assign(shelf=shelf.astype("str").fillna("any stock"))
    return pd.concat(
        [
            validate("pricing", SERIES, _series_summary(pricing)),
            validate("price_pairs", PAIRS, described),
        ],
        ignore_index=True,
    )


def _series_summary(pricing: Pricing) -> pd.DataFrame:
    """A count is null where an earlier rule has stopped the series, so it is reported once."""
    series = pricing.prices.set_index(KEYS)[["status", "reason"]]
    large = pricing.pairs[pricing.pairs.periods >= FEWEST_PERIODS]

    def distinct_prices(pairs: pd.DataFrame) -> pd.Series:
        return pairs.groupby(KEYS).price.nunique().reindex(series.index, fill_value=0).astype(float)

    seen = distinct_prices(large).where(series.status != "held")
    uncensored = distinct_prices(large[large.uncensored > 0]).where(seen >= 2)
    return series.assign(prices_seen=seen, prices_uncensored=uncensored).reset_index()
