from hashlib import sha256

import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.warehouse.loading.journal import KEYS
from shelfwise.warehouse.unload import unload
from tests.warehouse.loading import Shop

SALES = "date,sku,units\n"


def everything(n):
    return {
        "sales": f"date,sku,units,price\n2024-01-02 09:00,a,{n},{n}\n2024-01-02 10:00,{n},1,1",
        "inventory": f"date,sku,stock\n2024-01-02,a,{n}",
        "items": f"sku,price\na,{n}\n{n},1",
        "drivers": f"date,name,value\n2026-03-01,rain,{n}\n",
        "reservations": f"date,sku,units\n2026-03-05,a,{n}\n",
        "suppliers": f"supplier,min_value\nMill,{n}\n",
        "limits": f"measure,at_most\ncost,{n}\n",
        "calendar": f"date,event\n2024-01-02,e{n}",
        "open_orders": f"sku,arrival_date,units\n{n},2024-01-05,6",
        "external_demand": f"source,sku,mean\ns,a,{n}",
        "overrides": f"plan_date,sku,order_qty\n2024-01-03,a,{n}",
        "order_lines": f"order_id,sku,ordered_on,due_date,units\nP,a,2024-01-01,2024-01-02,{n}",
        "movements": f"date,sku,kind,units,order_id\n2024-01-02,a,receipt,{n},P",
    }


def test_unload_puts_every_table_back_as_it_was(tmp_path):
    shop = Shop(tmp_path)

    def state():
        return {table: shop.rows(f"* FROM {table}") for table in [*KEYS, "order_progress"]}

    shop.load(**everything(1))
    first = state()
    shop.load(ReadOptions(decimal="point"), **everything(2))
    assert [table for table, rows in state().items() if rows == first[table]] == []
    unload(shop.settings)
    assert state() == first
    unload(shop.settings)
    assert not any(state().values())
    with pytest.raises(ShelfwiseError, match="no load to undo"):
        unload(shop.settings)


def test_loads_are_recorded_and_a_repeat_is_undone_with_its_original(tmp_path):
    shop, texts = Shop(tmp_path), [SALES + f"2024-01-02,a,{units}" for units in (1, 500, 500)]
    for text in texts:
        shop.load(sales=text)
    assert unload(shop.settings).load_id == 2
    assert shop.rows("units FROM sales") == [(1,)]
    hashes = [[sha256(text.encode()).hexdigest()] for text in texts]
    assert shop.rows(
        "load_id, hashes, rows_added, rows_replaced, undone_at IS NULL FROM loads"
    ) == [
        (1, hashes[0], 1, 0, True),
        (2, hashes[1], 1, 1, False),
        (3, hashes[2], 0, 0, False),
    ]


def test_an_earlier_load_is_undone_only_where_no_later_one_has_its_rows(tmp_path):
    shop = Shop(tmp_path, undo_loads=3)
    for rows in (["1,a,1"], ["2,a,2"], ["3,a,4"], ["3,a,4", "4,a,8"]):
        shop.load(sales=SALES + "\n".join(f"2024-01-0{row}" for row in rows))
    for load, message in ((1, "too old"), (3, "Load 4 came later"), (9, "no load 9")):
        with pytest.raises(ShelfwiseError, match=message):
            unload(shop.settings, load)
    unload(shop.settings, 2)
    assert shop.rows("units FROM sales") == [(1,), (4,), (8,)]
