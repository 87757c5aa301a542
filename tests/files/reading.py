"""Write a file, and read it back as plain rows."""

from shelfwise.files.options import ReadOptions
from shelfwise.files.reader import TableFile
from shelfwise.tables import INPUT_TABLES


def write(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, table="sales", **options):
    """The rows as tuples of the values that they have, with dates as text, and the notes."""
    file = TableFile(path, INPUT_TABLES[table], ReadOptions(**options))
    rows = [row for batch in file.batches() for row in batch.drop_columns("row").to_pylist()]
    plain = [
        tuple(str(v) if hasattr(v, "year") else v for v in row.values() if v is not None)
        for row in rows
    ]
    return plain, " ".join(file.notes)
