"""What a file leaves open, for a caller that can ask its user in place of naming a flag."""

from collections.abc import Iterable, Mapping
from typing import Literal

Topic = Literal[
    "column",
    "date_order",
    "decimal",
    "encoding",
    "inventory_values",
    "mode",
    "new_stores",
    "sheet",
    "stock_column",
    "store",
    "twin_rows",
]


class Question(Exception):
    """The cause of an error that an answer would settle: `raise ... from Question(...)`.

    `about` is the column, header or cell in doubt. `choices` are the answers that the file
    suggests, perhaps each with what it would mean.
    """

    def __init__(self, topic: Topic, about: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(topic)
        self.topic, self.about = topic, about
        self.choices = dict(choices) if isinstance(choices, Mapping) else {c: c for c in choices}


def question_behind(error: BaseException | None) -> Question | None:
    """An error is raised anew as it gains its line and its file, so look through those."""
    while error is not None and not isinstance(error, Question):
        error = error.__cause__ or error.__context__
    return error
