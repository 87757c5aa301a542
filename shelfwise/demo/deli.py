"""A simulated store whose goods keep: it records its orders and receipts, and seldom counts."""

import numpy as np
import pandas as pd

STORE = "deli"
_DAYS, _COUNT_EVERY, _LAST_COUNT = 140, 28, 17
_ITEMS = pd.DataFrame(
    [
        ("butter", "Butter", "Dairy", 2.6, 1.6, 2, 30, 6),
        ("yoghurt", "Yoghurt", "Dairy", 1.2, 0.7, 2, 14, 6),
        ("jam", "Jam", "Wholesaler", 3.4, 1.9, 4, 365, 6),
    ],
    columns=["sku", "name", "supplier", "price", "cost", "lead_time", "shelf_life", "pack_size"],
)
_DAILY_DEMAND = {"butter": 14, "yoghurt": 30, "jam": 9}


def deli_tables(dates: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
    """Each morning it tops up to a fixed level. The last morning's order is left to Shelfwise."""
    random, dates = np.random.default_rng(1), dates[-_DAYS:]
    sales, lines = [], []
    movements: list[tuple[object, ...]] = []
    for item in _ITEMS.itertuples():
        mean = _DAILY_DEMAND[item.sku]
        level = mean * (item.lead_time + 1) + 1.5 * np.sqrt(mean * (item.lead_time + 1))
        shelf = round(level)
        coming: dict[pd.Timestamp, tuple[str, int]] = {}
        for day, date in enumerate(dates):
            if (len(dates) - day) % _COUNT_EVERY == _LAST_COUNT:
                movements.append((date, item.sku, "count", shelf, None))
            short = level - shelf - sum(units for _, units in coming.values())
            if short > 0 and date < dates[-1]:
                number = f"{item.supplier[0]}{1000 + day}"
                due = date + pd.Timedelta(days=item.lead_time)
                coming[due] = number, int(np.ceil(short / item.pack_size)) * item.pack_size
                lines.append((number, item.sku, date, due, coming[due][1]))
            if date in coming:
                number, units = coming.pop(date)
                movements.append((date, item.sku, "receipt", units, number))
                shelf += units
            sold = min(random.poisson(mean), shelf)
            sales.append((date, item.sku, sold))
            shelf -= sold
    tables = {
        "sales": pd.DataFrame(sales, columns=["date", "sku", "units"]),
        "items": _ITEMS.assign(name=_ITEMS.name + " (simulated)"),
        "order_lines": pd.DataFrame(
            lines, columns=["order_id", "sku", "ordered_on", "due_date", "units"]
        ),
        "movements": pd.DataFrame(movements, columns=["date", "sku", "kind", "units", "order_id"]),
    }
    return {name: rows.assign(store=STORE) for name, rows in tables.items()}
