"""Find lines by what is typed, whatever its case and accents, and put names in order."""

import re
import unicodedata

import numpy as np
import pandas as pd


def matching(lines: pd.DataFrame, typed: str) -> np.ndarray:
    """The phrase as typed where some line has it, and otherwise its words in any order."""
    if not (phrase := _plain(typed).strip()):
        return np.ones(len(lines), bool)
    columns = []
    for name in ("sku", "name", "supplier", "store"):
        codes, distinct = pd.factorize(lines[name].fillna(""))
        columns.append((codes, [_plain(text) for text in distinct.tolist()]))

    def having(word: str) -> np.ndarray:
        found = [np.array([word in text for text in texts], bool)[at] for at, texts in columns]
        return np.any(found, axis=0)

    whole = having(phrase)
    return whole if whole.any() else np.all([having(word) for word in phrase.split()[:8]], axis=0)


def natural(text: str) -> str:
    """A key that sorts as people count: 9 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
