"""Markdown for the benchmarks' reports."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(map(row, lines))


def row(cells: Sequence[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"
