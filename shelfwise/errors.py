"""The error that a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class ShelfwiseError(ValueError):
    """A mistake in the input or the set-up. The message gives the cause and the remedy."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that names the known word nearest to a mistyped one."""
    (nearest,) = get_close_matches(word.lower(), list(known), n=1, cutoff=0)
    return f"Did you mean {nearest!r}?"
