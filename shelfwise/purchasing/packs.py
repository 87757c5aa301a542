"""Quantities that are no whole number of a supplier's packs."""

import pandas as pd

from shelfwise.purchasing.decision import amount


def breaks_a_pack(units: pd.Series, pack_size: pd.Series) -> pd.Series:
    """False where there is no pack size."""
    packs = units / pack_size.where(pack_size > 0)
    return (packs - packs.round()).abs() > 1e-6


def broken_pack_notes(placed: pd.DataFrame) -> list[str]:
    return [
        f"{line.sku} for {line.store} was ordered as given: {amount(line.units)}, though it comes "
        f"in packs of {amount(line.pack_size)}."
        for line in placed[breaks_a_pack(placed.units, placed.pack_size)].itertuples()
    ]
