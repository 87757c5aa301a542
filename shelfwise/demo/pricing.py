"""Simulated series whose prices vary, one for each kind of answer that pricing gives."""

import numpy as np
import pandas as pd

from shelfwise.demo.routes import STORE


def priced_series(dates: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
    """Each has a new price every week, and demand that is linear in it."""
    random = np.random.default_rng(1)
    days = np.arange(len(dates))
    summer = 1 + 0.3 * np.cos(2 * np.pi * days / 364)

    def weekly(*prices: float) -> np.ndarray:
        return random.choice(prices, len(days) // 7 + 1)[days // 7]

    # Dearer in its high season, so that raw sales rise with its price.
    seasonal_price = (weekly(2.6, 3.0, 3.4) + 2 * (summer - 1)).round(1)
    # sku: name, prices, demand at a price of 0, slope, level, stock
    series = {
        "quiche": ("Quiche, well stocked", weekly(3.0, 3.5, 4.0, 4.5, 5.0), 80, 10, 1, 70),
        "tart": ("Fruit tart, often sold out", weekly(3.0, 3.5, 4.0), 80, 11, 1, None),
        "lemonade": ("Lemonade, dearer in season", seasonal_price, 100, 16, summer, 95),
        "rye": ("Rye loaf, bought at any price", weekly(2.8, 3.0, 3.2), 30, 0, 1, 42),
    }
    history, items = [], []
    for sku, (name, price, base, slope, level, stock) in series.items():
        mean = base - slope * price
        demand = np.maximum(np.rint(level * (mean + random.normal(0, 6, len(days)))), 0)
        # With no fixed shelf, the shop stocks a little less than it expects to sell.
        offered = stock or np.rint(mean - 3)
        rows = {"date": dates, "store": STORE, "sku": sku, "price": price, "stock": offered}
        history.append(pd.DataFrame({**rows, "units": np.minimum(demand, offered)}))
        items.append({"sku": sku, "name": f"{name} (simulated prices)", "price": price[-1]})
    table = pd.concat(history)
    return {
        "sales": table.drop(columns="stock"),
        "inventory": table.drop(columns=["price", "units"]),
        "items": pd.DataFrame(items).assign(store=STORE, cost=1.0, supplier="Central bakery"),
    }
