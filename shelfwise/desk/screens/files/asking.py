"""Put what a file leaves open as a question, with each answer as the choices that it makes."""

from dataclasses import dataclass, field

from shelfwise.desk.screens.files.choices import COLUMN, HEADER
from shelfwise.desk.screens.files.wording import CHOICES, column_words
from shelfwise.files.guessing import Glance
from shelfwise.files.questions import Question

_MOST_HEADERS = 40


@dataclass(frozen=True)
class Answer:
    words: str
    says: dict[str, str]
    example: str = ""


@dataclass(frozen=True)
class Typed:
    """An answer that the owner types, into an input of this `kind`."""

    words: str
    name: str
    kind: str = "text"


@dataclass(frozen=True)
class Asked:
    """Where there is a typed answer and `is_typed_first`, that is the likelier one."""

    words: str
    why: str = ""
    answers: list[Answer] = field(default_factory=list)
    typed: Typed | None = None
    is_typed_first: bool = False


def ask(question: Question, glance: Glance) -> Asked:
    topic, about = question.topic, question.about
    match topic:
        case "column":
            return _which_column(about, list(question.choices), glance)
        case "date_order" | "decimal":
            ways = question.choices.items()
            return Asked(
                f"What does “{about}” mean in this file?",
                "Nothing else in the file settles it. Your answer is kept for files like this one.",
                [Answer(meant, {topic: way}, CHOICES[topic][way]) for way, meant in ways],
            )
        case "sheet":
            return Asked("Which sheet should be read?", answers=_each("sheet", question.choices))
        case "encoding":
            why = "Its letters cannot be read as they are."
            return Asked("What alphabet is it written in?", why, _each(topic, CHOICES[topic]))
        case "inventory_values":
            return Asked("What do its numbers count?", answers=_each(topic, CHOICES[topic]))
        case "stock_column":
            left = _headers("on_hand", list(glance.headers), glance)
            why = (
                "If it has the stock on offer, or a yes or no, say so under “Read it differently”."
            )
            return Asked("Which column has the stock that was left?", why, left)
        case "mode":
            return Asked(
                "Is this another till's file, or a correction?",
                "Some of its sales are already loaded, and it lacks others from the same hours.",
                [
                    Answer("Another till's", {"mode": "add"}, "All of it is added"),
                    Answer("A correction", {"mode": "replace"}, "It replaces those days"),
                ],
            )
        case "store":
            answers = _each("store", dict(list(question.choices.items())[:_MOST_HEADERS]))
            typed = Typed("The store's name", "store")
            return Asked("Which store is this for?", "Some or all rows name none.", answers, typed)
        case "new_stores":
            return Asked(
                f"Is {about} the shop whose files are already loaded?",
                "This file names its store, and the earlier ones did not.",
                [
                    Answer("Yes, it is the same shop", {COLUMN + "store": HEADER}),
                    Answer("No, it is another", {"add_stores": "yes"}, "They are kept apart"),
                ],
            )
        case "twin_rows":
            meanings = {"store": "The store", "bin": "A part of the stock: add the rows up"}
            return Asked(
                f"What is the column “{about}”?",
                "Two rows for one product differ in it. If it is neither, remove one of the rows.",
                [Answer(meanings[n], {COLUMN + n: HEADER + about}) for n in question.choices],
            )


def _which_column(column: str, likely: list[str], glance: Glance) -> Asked:
    words, table = f"Which column has the {column_words(column)}?", glance.table
    answers = _headers(column, likely or list(glance.headers), glance)
    why = "Your answer is kept for files like this one."
    if likely:
        return Asked(words, why, answers)
    if column == "date" and table == "inventory":
        typed = Typed("It shows the stock at the end of", "date", "date")
        why = "No date was found in it. If it was counted before opening, give the day before."
        return Asked("Which day is this file for?", why, answers, typed, is_typed_first=True)
    if column == "date":
        return Asked(words, why, answers, Typed("None: the whole file is for", "date", "date"))
    if column == "sku" and table in ("sales", "inventory"):
        wide = Answer("None: each product has a column of its own", {"product_columns": "yes"})
        return Asked(
            words, why, [*answers, wide], Typed("None: it is all one product, called", "sku")
        )
    if column == "units" and table == "sales":
        answers.append(Answer("None: each line is one sold", {COLUMN + "units": HEADER}))
    return Asked(words, why, answers)


def _headers(column: str, headers: list[str], glance: Glance) -> list[Answer]:
    return [
        Answer(
            header, {COLUMN + column: HEADER + header}, ", ".join(glance.headers.get(header, ()))
        )
        for header in headers[:_MOST_HEADERS]
    ]


def _each(name: str, choices: dict[str, str]) -> list[Answer]:
    return [Answer(words, {name: value}) for value, words in choices.items()]
