import numpy as np
import pyarrow as pa
import pytest

from shelfwise.warehouse.copies.piles import Pile


@pytest.mark.parametrize("run", [1, 7, 5000])
def test_a_pile_gives_each_products_rows_in_their_order_however_they_came(tmp_path, run):
    sku = np.repeat(np.random.default_rng(0).integers(0, 6, 40), run).astype(np.uint8)
    units = np.arange(len(sku)) / 3
    rows = pa.table({"sku": sku, "units": units})
    pile = Pile(rows.schema)
    skus, counts = pile.add(tmp_path / "rows.arrow", rows)
    assert (skus.tolist(), counts.tolist()) == ([*range(6)], np.bincount(sku).tolist())
    for wanted in ([1, 2], [0, 5]):
        expected = np.concatenate([units[sku == one] for one in wanted])
        assert pile.read(np.array(wanted))["units"].to_pylist() == expected.tolist()


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (pa.float64(), [0, 65_535, None]),
        (pa.float64(), [1, 65_536, -1, 0.5]),
        (pa.float64(), [2**32 + 1, 0.1, None]),
        (pa.float64(), [3, np.inf]),
        (pa.float64(), [3, np.nan, None]),
        (pa.int32(), [0, 65_535]),
        (pa.int32(), [-1, 20_000]),
        (pa.int32(), [65_536, 20_000]),
        (pa.int32(), [20_000, None]),
        (pa.int32(), [2_932_896, None]),
    ],
)
def test_a_pile_stores_small_numbers_in_less_room_and_changes_none(tmp_path, kind, values):
    rows = pa.table({"sku": np.zeros(len(values), np.uint8), "units": pa.array(values, kind)})
    pile = Pile(rows.schema)
    pile.add(tmp_path / "rows.arrow", rows)
    assert repr(pile.read(np.array([0]))["units"].to_pylist()) == repr(rows["units"].to_pylist())
