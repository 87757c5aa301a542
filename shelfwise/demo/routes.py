"""Simulated series, one for each way in which `auto` can arrive at an order."""

import numpy as np
import pandas as pd

STORE = "lab"
_KEEPS = {"lead_time": 3, "review_period": 7, "holding_cost": 0.02, "pack_size": 12}


def route_series(dates: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
    """Steady demand with no weekday pattern, under six ways of stocking."""
    random = np.random.default_rng(1)
    days = len(dates)

    def demand(mean: float, spread: float) -> np.ndarray:
        return np.maximum(np.rint(random.normal(mean, spread, days)), 0)

    blocks = np.resize(np.repeat([46, 40, 52, 44], 14), days)
    coffee = random.poisson(15, days)
    # sku: name, price, cost, demand, stock, days of history
    series = {
        "shelf": ("Baguette, fixed shelf", 2.5, 1.25, demand(40, 8), 52, days),
        "blocks": ("Bagel, stock changed in blocks", 1.5, 0.75, demand(40, 8), blocks, days),
        "starved": ("Cinnamon bun, always short", 2.8, 0.8, demand(45, 6), 20, days),
        "new": ("Focaccia, new this week", 3.5, 1.4, demand(25, 5), 34, 5),
        "slow": ("Layer cake, slow seller", 24.0, 9.0, random.poisson(0.9, days), 4, days),
        "keeps": ("Coffee beans, kept in stock", 9.0, 5.0, coffee, _restocked(coffee), days),
    }
    history, items = [], []
    for sku, (name, price, cost, wanted, stock, length) in series.items():
        rows = pd.DataFrame({"date": dates, "store": STORE, "sku": sku, "stock": stock})
        history.append(rows.assign(units=np.minimum(wanted, rows.stock)).tail(length))
        terms = {"price": price, "cost": cost, **(_KEEPS if sku == "keeps" else {})}
        supplier = "Roastery" if sku == "keeps" else "Central bakery"
        items.append({"sku": sku, "name": f"{name} (simulated)", "supplier": supplier, **terms})
    rows = pd.concat(history)
    due = {"arrival_date": dates[-1] + pd.Timedelta(days=2), "units": 12}
    return {
        "sales": rows.drop(columns="stock"),
        "inventory": rows.assign(on_hand=rows.stock - rows.units).drop(columns="units"),
        "items": pd.DataFrame(items).assign(store=STORE),
        "open_orders": pd.DataFrame([{"store": STORE, "sku": "keeps", **due}]),
    }


def _restocked(demand: np.ndarray, top: int = 126) -> np.ndarray:
    """Each day's opening stock, when the shelf is filled every seventh day."""
    stock, left = np.empty(len(demand)), top
    for day, wanted in enumerate(demand):
        stock[day] = top if (len(demand) - day) % 7 == 4 else left
        left = max(stock[day] - wanted, 0)
    return stock
