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
