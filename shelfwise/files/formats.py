"""Tell a file's format from its content, since exports are often misnamed."""

from pathlib import Path

from shelfwise.errors import ShelfwiseError
from shelfwise.files import sources
from shelfwise.files.delimited import Text
from shelfwise.files.headers import HeaderFinder


def open_source(path: Path, finder: HeaderFinder) -> sources.Source:
    if not path.is_file():
        cause = "it is not a plain file" if path.exists() else "there is no such file"
        raise ShelfwiseError(f"{cause}. Give the path of a CSV, TSV, Excel or Parquet file.")
    with path.open("rb") as stream:
        magic = stream.read(4)
    workbook = magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    limit = sources.MAX_WORKBOOK_BYTES if workbook else sources.MAX_BYTES
    if path.stat().st_size > limit:
        raise ShelfwiseError(f"it is above the limit of {limit // 10**6:,} MB. Split it by date.")
    if workbook:
        return sources.Sheet(path, finder)
    if magic == b"PAR1":
        return sources.Parquet(path)
    return Text(path, finder, zipped=magic.startswith(b"\x1f\x8b"))
