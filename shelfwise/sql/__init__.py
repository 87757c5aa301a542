"""The schema and the queries, one table or statement a file."""

import glob
from pathlib import Path

FOLDER = Path(__file__).parent


def query(name: str) -> str:
    """The text of queries/NAME.sql."""
    return (FOLDER / "queries" / f"{name}.sql").read_text(encoding="utf-8")


def identifier(*parts: str) -> str:
    """A quoted name, so that a user's text stays a name."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def literal(value: object) -> str:
    """A quoted string, for the statements that take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"


def parquet_files(folder: Path) -> str:
    """A table expression for the Parquet files under a folder, whatever is in the folder's name."""
    names = ", ".join(literal(glob.escape(str(file))) for file in sorted(folder.rglob("*.parquet")))
    return f"read_parquet([{names}], union_by_name = true, hive_partitioning = false)"
