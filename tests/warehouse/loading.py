"""A shop that loads text as files, and reads its tables back."""

import duckdb

from shelfwise.settings import Settings
from shelfwise.warehouse.load import load_files
from tests.files.reading import write
from tests.shop import start_empty


class Shop:
    """With `is_new`, the first load has to make the database, which takes longer."""

    def __init__(self, folder, is_new=False, **settings):
        self.folder, self.settings = folder, Settings(db=folder / "shop.duckdb", **settings)
        if not is_new:
            start_empty(self.settings)

    def load(self, options=None, add_stores=False, **texts):
        """Each table's text, or a list of texts, in one command."""
        files = {
            name: [write(self.folder, each, f"{name}{n or ''}.csv") for n, each in enumerate(many)]
            for name, text in texts.items()
            for many in [text if isinstance(text, list) else [text]]
        }
        return load_files(self.settings, files, options, add_stores=add_stores)

    def rows(self, select):
        with duckdb.connect(self.settings.db, read_only=True) as db:
            return db.execute(f"SELECT {select} ORDER BY ALL").fetchall()
