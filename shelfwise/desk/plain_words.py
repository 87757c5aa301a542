"""The commands' messages end in a flag or a command to type. A page has controls in their place."""

import re

_FLAGS = (
    "add|add-stores|again|column|confirm|date|day-first|db|decimal|encoding|force|forget|from|"
    "inventory-values|items|month-first|patch|product-columns|replace|sales|sheet|sku|store|where|"
    "year-first"
)
_TYPED = re.compile(rf"(?<![\w-])--({_FLAGS})(?![\w-])|`shelfwise \w+")
# Where a sentence has a fact as well as a flag.
_REWORDED = {
    r"Remembered for these headers: .* drops that\.": (
        "Your earlier answers for files with these columns were used."
    ),
    r"by --where on": "by your filter on",
    r" Load those with --sales\.": " Add the file again, as sales.",
    r" Load it with --sales\.": " Choose Sales above.",
    r"--date is for a file.* theirs\.": "The file has dates of its own, so it needs no day.",
    r"^--column \S+=(.*) applies to none.*": r"The column \1 cannot be used for that.",
    r"does not fit --(\w+)-first\..*": r"is not a date with the \1 first.",
    r"does not fit --decimal (\w+)\..*": r"is not a number with a decimal \1.",
    r", or (name|if|pass) [^.]*--column.*": ".",
    r", with `shelfwise unload \d+`": "",
    r"Load a corrected file with --replace,": "Load a corrected file,",
    r"The table `loads` lists them\.": "",
    r"for the store 'main'": "for your one shop",
    r"default_margin is set": "you give a usual margin",
    r" To have them come on their due dates, set receipts = \S+": "",
    r"Run it again\.": "Plan again to take it in.",
    r"Check --date\.": "Choose another day.",
}


def plainly(message: str, instead: str = "") -> str:
    """Without the sentences that say what to type. `instead` stands for them, once."""
    for pattern, words in _REWORDED.items():
        message = re.sub(pattern, words, message)
    sentences = re.split(r"(?<=\.) +", message.strip())
    kept = [sentence for sentence in sentences if not _TYPED.search(sentence)]
    return " ".join([*kept, instead if len(kept) < len(sentences) else ""]).strip()
