"""The exports that are known by their headers: a file for each system, as in the settings."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from shelfwise.files.synonyms import squash
from shelfwise.settings.reading import Layout


@cache
def built_in() -> dict[str, Layout]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    declared = (tomllib.loads(file.read_text(encoding="utf-8"))["layouts"] for file in files)
    return {name: Layout(**keys) for layouts in declared for name, keys in layouts.items()}


def recognise(
    headers: Sequence[str], table: str, own: Mapping[str, Layout]
) -> tuple[str, Layout] | None:
    """The first layout whose headers the file has. A shop's own come first."""
    squashed = set(map(squash, headers))

    def has(wanted: str) -> bool:
        if "{store}" in wanted:
            return any(store_in(header, wanted) for header in headers)
        return squash(wanted) in squashed

    for name, layout in [*own.items(), *built_in().items()]:
        if table in layout.inputs and all(any(map(has, listed(each))) for each in layout.headers):
            return name, layout
    return None


def store_in(header: str, pattern: str) -> str | None:
    """`Shop` of the header `Price [Shop]`, by the pattern `Price [{store}]`."""
    before, _, after = map(re.escape, pattern.partition("{store}"))
    named = re.fullmatch(f"{before}(.+){after}", header, re.IGNORECASE)
    return named[1].strip() if named else None


def listed(entry: str | list[str]) -> list[str]:
    return [entry] if isinstance(entry, str) else entry
