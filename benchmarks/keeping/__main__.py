"""Our cost for goods that keep beside the exact optimum, as Markdown.

`known` is the rule for an order, handed the true law of demand. `learnt` is `shelfwise.plan`,
which sees only the sales and stock of 182 days of optimal orders, and then of its own.
"""

import argparse
import itertools

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.keeping.cases import GROCER, LOST_SALES, PERISHABLE
from benchmarks.keeping.exact import Case
from benchmarks.keeping.shop import Shop, knowing_the_law, optimal
from benchmarks.markdown import table
from shelfwise.models.batch import Array

BEDS = {"lost-sales": LOST_SALES, "perishable": PERISHABLE, "grocer": GROCER}
HISTORY_DAYS = 182
FIRST_DAY = pd.Timestamp("2025-01-06")


def planned(shops: list[Shop]) -> list[Array]:
    """Today's orders for every copy, each a product of its own."""
    dates = pd.date_range(FIRST_DAY, periods=len(shops[0].sold) + 10)
    today, items, days, due = len(shops[0].sold), [], [], []
    for number, shop in enumerate(shops):
        case, copies = shop.case, len(shop.states)
        skus = np.array([f"{number:03}-{copy:03}" for copy in range(copies)])
        items.append(pd.DataFrame({"sku": skus, **_terms(case)}))
        sold, offered = np.ravel(shop.sold), np.ravel(shop.offered)
        columns = {"units": sold, "stock": offered, "on_hand": offered - sold}
        days.append(
            pd.DataFrame(
                {"date": dates[:today].repeat(copies), "sku": np.tile(skus, today), **columns}
            )
        )
        coming = np.column_stack([shop.delivered, shop.states[:, case.ages :]])
        copy, wait = np.nonzero(coming)
        units = coming[copy, wait]
        due.append(
            pd.DataFrame({"sku": skus[copy], "arrival_date": dates[today + wait], "units": units})
        )
    history = pd.concat(days)
    orders = shelfwise.plan(
        sales=history,
        inventory=history,
        items=pd.concat(items),
        open_orders=pd.concat(due),
        date=dates[today].date(),
    ).orders
    return np.split(orders.sort_values("sku").order_qty.to_numpy(), len(shops))


def _terms(case: Case) -> dict[str, float]:
    return {
        "price": 1 + case.underage,
        "cost": 1,
        "salvage": 1 - case.waste if case.life else 0,
        "holding_cost": case.holding,
        "lead_time": case.lead,
        "shelf_life": case.life or np.nan,
        "freshest_first": case.freshest_first,
        "pack_size": case.pack,
    }


def report(cases: list[Case], copies: int, days: int, seed: int) -> str:
    def started() -> list[Shop]:
        return [Shop(case, copies, seed).run(optimal, HISTORY_DAYS) for case in cases]

    known = np.array([shop.run(knowing_the_law, days).ratio(days) for shop in started()])
    shops = started()
    for _ in range(days):
        for shop, orders in zip(shops, planned(shops), strict=True):
            shop.play(orders)
    learnt = np.array([shop.ratio(days) for shop in shops])
    terms = "law", "mean", "lead", "underage", "life", "freshest_first", "pack"
    rows = (
        [
            *(getattr(case, term) for term in terms),
            *(f"{case.solution[0] * r:.2f}" for r in (1, *two)),
        ]
        for case, *two in zip(cases, known, learnt, strict=True)
    )
    summary = (
        [name, *[""] * len(terms), *(f"{of(ratios):.3f}" for ratios in (known, learnt))]
        for name, of in (("mean ratio", np.mean), ("worst ratio", np.max))
    )
    return table([*terms, "optimum", "known", "learnt"], itertools.chain(rows, summary))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.keeping", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BEDS, default=list(BEDS))
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--days", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for bed in arguments.only:
        found = report(BEDS[bed], arguments.copies, arguments.days, arguments.seed)
        print(f"## {bed}\n\n{found}\n", flush=True)


if __name__ == "__main__":
    main()
