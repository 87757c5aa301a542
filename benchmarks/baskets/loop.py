"""A closed loop with minimums and fees: baskets, against two rules on the lines' own orders."""

import numpy as np
import pandas as pd

import shelfwise

START, HISTORY, WARM_UP, LEAD, SKUS = pd.Timestamp("2026-03-02"), 56, 10, 2, 5
RULES = ("baskets", "scale up to the minimum", "wait for the minimum")
# The minimum and free delivery in days of purchases, the fee as a share of one day's, and the life.
TERMS = {
    "a minimum of 1.3 days' purchases": (1.3, np.nan, 0, np.nan),
    "a minimum of 7 days'": (7, np.nan, 0, np.nan),
    "1.3 days', and a fee": (1.3, np.nan, 0.1, np.nan),
    "3 days', and a fee up to 9 days'": (3, 9, 0.1, np.nan),
    "1.3 days', a fee, and a shelf life of 8": (1.3, np.nan, 0.1, 8),
}


def _shops(seeds: range) -> pd.DataFrame:
    """Each seed and kind of terms is a supplier, and each rule a store that buys from them all."""
    parts = []
    for seed in seeds:
        for number, (name, (minimum, free, fee, life)) in enumerate(TERMS.items()):
            rng = np.random.default_rng([seed, number])
            rate, cost = rng.lognormal(1.6, 0.9, SKUS), rng.lognormal(0.7, 0.5, SKUS).round(2)
            daily = rate @ cost
            terms = {"min_value": minimum, "free_from": free, "delivery_fee": fee}
            items = pd.DataFrame({"rate": rate, "cost": cost}).assign(
                seed=seed,
                terms=name,
                supplier=f"{seed}-{number}",
                sku=[f"{seed}-{number}-{n}" for n in range(SKUS)],
                price=cost * rng.uniform(1.3, 2.2, SKUS),
                holding_cost=0.004 * cost,
                pack_size=np.where(rate > 5, 6, 1),
                shelf_life=life,
                lead_time=LEAD,
                **{term: round(days * daily, 2) for term, days in terms.items()},
            )
            parts.append(items)
    shops = pd.concat(parts).merge(pd.DataFrame({"store": RULES}), how="cross")
    return shops.sort_values(["store", "sku"], ignore_index=True)


def _by_rule(shops: pd.DataFrame, advised: np.ndarray, is_out: np.ndarray) -> np.ndarray:
    """A high minimum is never reached by waiting, so the wait ends when a line has run out."""
    value = (advised * shops.cost).groupby([shops.store, shops.supplier]).transform("sum")
    factor = (shops.min_value / value.where(value > 0)).fillna(1).clip(lower=1)
    scaled = np.ceil(advised * factor / shops.pack_size - 1e-9) * shops.pack_size
    is_urgent = pd.Series(is_out).groupby([shops.store, shops.supplier]).transform("any")
    waited = scaled * ((value >= shops.min_value) | is_urgent)
    return np.select([shops.store == rule for rule in RULES], [advised, scaled, waited])


def play(seeds: range, days: int) -> pd.DataFrame:
    """Each rule's fees, holding, waste and lost margin, as a percentage of the margin on demand."""
    shops, total = _shops(seeds), HISTORY + WARM_UP + days
    keys, dates = shops[["store", "sku"]], pd.date_range(end=START, periods=HISTORY + 1)
    dates = pd.date_range(dates[0], periods=total + LEAD + 1)
    rng, first = np.random.default_rng(list(seeds)), shops[shops.store == RULES[0]]
    drawn = rng.poisson(first.rate.to_numpy()[:, None], (len(first), total))
    demand = np.tile(drawn, (len(RULES), 1))
    suppliers = first.drop_duplicates("supplier")
    suppliers = suppliers[["store", "supplier", "min_value", "delivery_fee", "free_from"]]
    items = shops.drop(columns=["seed", "terms", "rate", "min_value", "delivery_fee", "free_from"])

    # The shelf holds what is left of each day's delivery. In the past, stock was never short.
    shelf, life = np.zeros((len(shops), len(dates))), shops.shelf_life.fillna(np.inf).to_numpy()
    sold, offered, left = demand * 1.0, demand + 1.0, np.zeros(demand.shape)
    shelf[:, HISTORY] = np.ceil(4 * shops.rate)
    costs = {name: np.zeros(len(shops)) for name in ("fees", "holding", "waste", "lost")}
    for today in range(HISTORY, total):
        past = keys.loc[keys.index.repeat(today)].assign(date=np.tile(dates[:today], len(keys)))
        row, wait = np.nonzero(shelf[:, today:])
        coming = keys.take(row).assign(
            arrival_date=dates[today + wait], units=shelf[row, today + wait]
        )
        advised = shelfwise.plan(
            sales=past.assign(units=sold[:, :today].ravel()),
            inventory=past.assign(
                stock=offered[:, :today].ravel(), on_hand=left[:, :today].ravel()
            ),
            items=items,
            open_orders=coming,
            suppliers=suppliers,
            date=dates[today].date(),
            settings={"forecast_days": 0},
        ).orders.order_qty.to_numpy()
        shelf[:, today + LEAD] = order = _by_rule(shops, advised, shelf.sum(axis=1) == 0)

        here = shelf[:, : today + 1]
        offered[:, today] = here.sum(axis=1)
        sold[:, today] = np.minimum(offered[:, today], demand[:, today])
        here[:] = np.diff(np.maximum(here.cumsum(axis=1) - sold[:, [today]], 0), prepend=0)
        expired = today + 1 - np.arange(today + 1) >= life[:, None]
        wasted, here[expired] = (here * expired).sum(axis=1), 0
        left[:, today] = here.sum(axis=1)
        value = (order * shops.cost).groupby([shops.store, shops.supplier]).transform("sum")
        assert ((value == 0) | (value >= shops.min_value - 1e-6)).all()
        if today >= HISTORY + WARM_UP:
            pays = (value > 0) & ~(value >= shops.free_from - 1e-6)
            costs["fees"] += pays * shops.delivery_fee / SKUS
            costs["holding"] += left[:, today] * shops.holding_cost
            costs["waste"] += wasted * shops.cost
            costs["lost"] += (demand[:, today] - sold[:, today]) * (shops.price - shops.cost)
    margin = demand[:, HISTORY + WARM_UP :].sum(axis=1) * (shops.price - shops.cost)
    totals = (
        pd.DataFrame(costs).assign(margin=margin).groupby([shops.terms, shops.seed, shops.store])
    )
    return 100 * totals.sum()[[*costs]].div(totals.margin.sum(), axis=0)
