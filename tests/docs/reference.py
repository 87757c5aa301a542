"""The reference tables of the docs, from the schema and the settings themselves.

`python -m tests.docs.reference` rewrites what follows the marker in each page.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args, get_origin

from shelfwise.settings import Settings, template
from shelfwise.tables import INPUT_TABLES
from shelfwise.warehouse.connection import connect
from shelfwise.warehouse.schema import OWN_INPUT

DOCS = Path(__file__).parents[2] / "docs"
MARKER = "<!-- The rest is written by `python -m tests.docs.reference`. -->\n"
FIRST = ["orders", "diagnostics", "alerts", "ambiguity_sets", "thresholds", "prices"]
TYPES = {"VARCHAR": "text", "DOUBLE": "number", "BIGINT": "integer", "BOOLEAN": "flag"}


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def settings_page():
    text = ""
    for group in template.groups():
        rows = []
        for name, field in group.model_fields.items():
            unset = field.default in (None, {})
            default = "" if unset else f"`{template.toml_value(field.default)}`"
            choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
            rows.append([f"`{name}`", default, field.description + listed])
        text += f"\n## {template.title(group)}\n\n" + markdown(["key", "default", "meaning"], rows)
    return text


def read_schema():
    """Each table's or view's name, kind, comment and columns."""
    with TemporaryDirectory() as folder, connect(Settings(db=f"{folder}/a.db"), write=True) as db:
        return db.execute("""
            SELECT table_name, table_type, table_comment,
                list([column_name, data_type, column_comment] ORDER BY ordinal_position)
            FROM information_schema.tables JOIN information_schema.columns USING (table_name)
            GROUP BY ALL ORDER BY table_name
        """).fetchall()


def tables_page():
    sections = {"Inputs": "", "Outputs": "", "Views": ""}
    order = {name: place for place, name in enumerate([*INPUT_TABLES, *FIRST])}
    for name, kind, comment, columns in sorted(read_schema(), key=lambda t: order.get(t[0], 99)):
        section = "Inputs" if name in INPUT_TABLES else "Views" if kind == "VIEW" else "Outputs"
        required = INPUT_TABLES[name].required if name in INPUT_TABLES else ()
        text = f"\n### {name}\n\n{comment.removeprefix(OWN_INPUT).strip()}\n"
        if name == "superseded_orders":
            text, columns = text + "It has the columns of `orders`, and these.\n", columns[-2:]
        rows = [
            [f"`{column}`" + " *" * (column in required), TYPES.get(type, type.lower()), meaning]
            for column, type, meaning in columns
        ]
        if name != "latest_orders":
            text += "\n" + markdown(["column", "type", "meaning"], rows)
        sections[section] += text
    return "".join(f"\n## {title}\n{text}" for title, text in sections.items())


PAGES = {"settings.md": settings_page, "tables.md": tables_page}


def current(page):
    """The page as it should be."""
    return (DOCS / page).read_text().partition(MARKER)[0] + MARKER + PAGES[page]()


if __name__ == "__main__":
    for page in PAGES:
        (DOCS / page).write_text(current(page))
