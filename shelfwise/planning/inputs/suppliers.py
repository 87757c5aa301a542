"""Each store's terms with a supplier, from its own row of `suppliers` and the shared one."""

import pandas as pd

_KEYS = ["store", "supplier"]


def supplier_terms(rows: pd.DataFrame, suppliers: pd.DataFrame) -> pd.DataFrame:
    """The terms for each row's store and supplier. The shared row fills the gaps in a store's."""
    if not len(suppliers):
        return suppliers.drop(columns=_KEYS).reindex(rows.index)
    keys = rows[_KEYS].astype("str")
    given = suppliers.astype(dict.fromkeys(_KEYS, "str")).drop_duplicates(_KEYS)
    given = given[given.supplier.notna()]
    terms = keys.merge(given[given.store.notna()], how="left", on=_KEYS)
    if given.store.hasnans:
        shared = given[given.store.isna()].drop(columns="store")
        terms = terms.fillna(keys.merge(shared, how="left", on="supplier"))
    return terms.drop(columns=_KEYS).set_axis(rows.index)


def with_supplier_defaults(items: pd.DataFrame, suppliers: pd.DataFrame) -> pd.DataFrame:
    """Where an item gives no lead time or order days, its supplier's stand in."""
    if not len(suppliers):
        return items
    terms = supplier_terms(items, suppliers)
    names = [name for name in ("lead_time", "order_days") if name in items]
    return items.assign(**{name: items[name].fillna(terms[name]) for name in names})
