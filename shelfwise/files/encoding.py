"""Tell a text file's encoding."""

import codecs
import io
from collections.abc import Callable
from itertools import islice
from typing import BinaryIO

from shelfwise.errors import ShelfwiseError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 932, 936, 949, 950)
]
# The most "mess" (charset-normalizer's measure) at which the commonest code page is believed.
_PLAUSIBLE = 0.1
_SAMPLED_LINE = 100_000


def detect_encoding(open_bytes: Callable[[], BinaryIO], stated: str | None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    with open_bytes() as stream:
        head = stream.read(4096)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name, False
    if head.count(0) > len(head) / 4:
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"), False
    if 0 in head:
        raise ShelfwiseError(
            "it holds NUL bytes, so it is damaged or is not CSV, TSV, Excel or Parquet. Export it "
            "again as one of those."
        )
    if stated and not stated.startswith(("cp", "iso", "mac")):
        return stated, False
    if _is_utf8(open_bytes):
        return "utf-8", False
    if stated:
        return stated, False
    with io.TextIOWrapper(open_bytes(), encoding="latin-1") as text:
        pieces = iter(lambda: text.readline(_SAMPLED_LINE), "")
        lines = ((n, line) for n, line in enumerate(pieces, 1) if not line.isascii())
        return _code_page({n: line.encode("latin-1") for n, line in islice(lines, 2000)}), True


def _is_utf8(open_bytes: Callable[[], BinaryIO]) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with open_bytes() as stream:
            while block := stream.read(1 << 20):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(lines: dict[int, bytes]) -> str:
    from charset_normalizer import from_bytes

    foreign = [n for n, line in lines.items() if line.decode(errors="ignore").encode() != line]
    whole = b"".join(lines.values())[:_SAMPLED_LINE]
    in_utf8 = sum(byte > 127 for byte in whole.decode(errors="ignore").encode())
    if len(foreign) <= 0.8 * len(lines) or in_utf8 > max(4, 0.75 * sum(b > 127 for b in whole)):
        where = f"line {foreign[0]}" if foreign else "a later line"
        raise ShelfwiseError(f"it is UTF-8, but {where} is not. Save the whole file as UTF-8.")
    sample = b"".join(dict.fromkeys(lines.values()))[: 10 * _SAMPLED_LINE]
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5)
    western = [m for m in matches if "cp1252" in m.could_be_from_charset and m.chaos <= _PLAUSIBLE]
    best = matches.best()
    return "cp1252" if western or best is None else best.encoding
