"""Make users' text safe to print."""

import sys


def printable(text: str) -> str:
    """Text that cannot move the cursor, in characters that the terminal has."""
    shown = "".join(character if character.isprintable() else " " for character in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, errors="replace").decode(encoding)
