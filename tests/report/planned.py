"""A planned shop with awkward names, made by the flow's own steps but without Prefect."""

import pandas as pd

from shelfwise.planning import engine
from shelfwise.planning.inputs.chain import Chain
from shelfwise.warehouse.outputs import commit, spool
from shelfwise.warehouse.runs import Run, recorded
from shelfwise.warehouse.snapshot import Snapshot
from tests.shop import DAY, make_shop, shop_tables

SCRIPT = "</script><script>document.title='ran'</script><img src=x>"
FORMULA = "=1+1"
SQL = "'; DROP TABLE orders; --"
MARKUP = "[bold]Crème[/] \x1b[2J"


def plan_shop(folder, change=lambda tables: None, **settings):
    """In two stores: 000 in packs of 6, 001 always short, 002 overridden, and SQL not in items."""
    tables = shop_tables(skus=4)
    for name, column in (("sales", "units"), ("inventory", "stock")):
        rows = tables[name]
        rows.loc[rows.sku == "001", column] = 5.0
        rows["sku"] = rows.sku.replace("003", SQL)
    tables["items"] = pd.DataFrame(
        {
            "sku": ["000", "001", "002"],
            "name": [FORMULA, SCRIPT, MARKUP],
            "supplier": ["Mill/North", "mill north", None],
            "pack_size": [6, None, None],
            "price": 2.0,
            "cost": 0.8,
        }
    )
    tables["overrides"] = pd.DataFrame(
        {"plan_date": DAY, "store": ["s0", "s1"], "sku": "002", "order_qty": [77.0, 0.0]}
    )
    change(tables)
    made = make_shop(folder, tables, publish=False, **settings)
    plan_again(made)
    return made


def plan_again(made):
    with recorded(Run("daily", DAY, made)) as run:
        snapshot = Snapshot.take(made, run.folder, DAY, DAY)
        chain = Chain.build(snapshot.survey(DAY), snapshot.context(DAY), DAY, made)
        history = snapshot.history(chain.series, DAY)
        patterns = engine.learn_patterns(chain.reference(), history)
        spool(run, 0, vars(engine.plan_shard(chain.whole, history, patterns)))
        commit(run)
