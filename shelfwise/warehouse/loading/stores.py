"""Keep one shop from becoming two, under the default name and its own."""

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.files.questions import Question
from shelfwise.files.reader import TableFile
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.loading.statements import statement


def stores(db: Connection) -> set[str]:
    return {store or DEFAULT_STORE for (store,) in db.execute(statement("stores")).fetchall()}


def refuse_phantom_store(
    files: list[TableFile], before: set[str], after: set[str], add_stores: bool
) -> None:
    """The default store beside named ones is nearly always one shop under two names."""
    named = sorted(after - {DEFAULT_STORE})
    if DEFAULT_STORE not in after or not named:
        return
    stores = ", ".join(map(repr, named[:5])) + (" and more" if len(named) > 5 else "")
    for file in files:
        if file.completer.assumes_store:
            raise ShelfwiseError(
                f"{file.path} has no store column, but other data names stores ({stores}). Say "
                f"whose it is with --store NAME, or --column {file.table.name}.store=HEADER."
            ) from Question("store", choices=named)
    if before == {DEFAULT_STORE} and not add_stores:
        raise ShelfwiseError(
            f"The database holds one unnamed shop, {DEFAULT_STORE!r}, and these files name "
            f"{stores}. If it is the same shop, pass --column store= to leave the column out. If "
            "they are other shops, pass --add-stores."
        ) from Question("new_stores", stores)
