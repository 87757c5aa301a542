"""Show how a waiting file would be read, and load it that way once its owner agrees."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from duckdb import DuckDBPyConnection as Connection
from starlette.responses import Response

from shelfwise.desk.plain_words import plainly
from shelfwise.desk.rendering import render, url
from shelfwise.desk.routing import Posted
from shelfwise.desk.screens.files.asking import ask
from shelfwise.desk.screens.files.choices import COLUMN, HEADER, read_options, said_in
from shelfwise.desk.screens.files.loads import in_plain_words, record_name
from shelfwise.desk.screens.files.uploads import Upload, Uploads
from shelfwise.desk.screens.files.wording import CHOICES, column_words
from shelfwise.desk.screens.plan.running import Runner
from shelfwise.desk.state import Desk, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.files.guessing import Glance, glance_at
from shelfwise.files.questions import question_behind
from shelfwise.report.wording import counted
from shelfwise.tables import FILE_COLUMNS, INPUT_TABLES
from shelfwise.warehouse.errors import WarehouseError
from shelfwise.warehouse.load import load_files
from shelfwise.warehouse.rehearsal import rehearse, standing

_INSTEAD = "“Read it differently”, below, can change that."
# Besides those that a table needs or the file has, these columns can always be chosen.
_OFFERED = {"store", "name", "price", "cost", "supplier", "status", "stock", "on_hand", "in_stock"}


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    said = said_in(query)
    upload = desk.part(Uploads).find(said.get("id", ""))
    glance = _glance(desk, upload, said)
    said["table"] = table = glance.table
    read, asked, fault = None, None, ""
    try:
        options = read_options(said, table)
        read = rehearse(desk.settings, table, upload.path, options, "add_stores" in said)
    except WarehouseError:
        raise
    except ShelfwiseError as error:
        fault = _worded(str(error), upload)
        # With no headers to choose among, the message says more than a question would.
        if (question := question_behind(error)) and (
            glance.headers or "column" not in question.topic
        ):
            asked = ask(question, glance)
    used = read.loaded.used if read else {}
    chosen = {name.removeprefix(COLUMN) for name in said if name.startswith(COLUMN)}
    offered = {*INPUT_TABLES[table].required, *used, *chosen, *_OFFERED}
    notes = [n for n in (read.loaded.notes if read else ()) if not n.startswith("Recognised as")]
    return render(
        "upload.html",
        upload=upload,
        glance=glance,
        said=said,
        read=read,
        used=used,
        asked=asked,
        fault=fault,
        notes=[_worded(note, upload) for note in notes],
        columns=sorted(FILE_COLUMNS[table], key=lambda name: name not in offered),
        offered=offered,
        choices=CHOICES,
        column_words=column_words,
        yesterday=desk.settings.today() - dt.timedelta(1),
        COLUMN=COLUMN,
        HEADER=HEADER,
    )


class Confirm(Posted):
    """`said` and `standing` are those of the page that showed the reading."""

    said: dict[str, str]
    standing: tuple[int, int]


def confirm(desk: Desk, posted: Confirm) -> dict[str, Any]:
    said, uploads = said_in(posted.said), desk.part(Uploads)
    upload = uploads.find(said.get("id", ""))
    glance = _glance(desk, upload, said)

    def before_commit(db: Connection) -> None:
        if standing(db) != posted.standing:
            raise StalePageError(
                "Another file was loaded or undone since, so this one may replace other rows than "
                "the page says. Nothing was loaded."
            )
        record_name(db, upload.name)

    with in_plain_words():
        (loaded,) = load_files(
            desk.settings,
            {glance.table: upload.path},
            read_options(said, glance.table),
            add_stores="add_stores" in said,
            before_commit=before_commit,
        )
    desk.part(Runner).note_new_inputs()
    if glance.also_has_stock and not upload.is_for_stock:
        uploads.keep(replace(upload, is_for_stock=True))
    else:
        uploads.discard(upload.id)
    return {
        "said": f"Loaded {counted(loaded.read, 'line')} of {upload.name}.",
        "next": _next(uploads),
    }


class Discard(Posted):
    id: str


def discard(desk: Desk, posted: Discard) -> dict[str, Any]:
    uploads = desk.part(Uploads)
    uploads.discard(posted.id)
    return {"said": "The file is discarded.", "next": _next(uploads)}


def _glance(desk: Desk, upload: Upload, said: Mapping[str, str]) -> Glance:
    table = said.get("table", "inventory" if upload.is_for_stock else "")
    options = read_options(said, table or "sales")
    # A header that was chosen wrongly must not hide the others.
    options = replace(options, columns={}, where=())
    return glance_at(upload.path, upload.name, options, desk.settings.layouts, table)


def _next(uploads: Uploads) -> str:
    return url("/files/upload", id=uploads.waiting[0].id) if uploads.waiting else "/files"


def _worded(message: str, upload: Upload) -> str:
    return plainly(message, _INSTEAD).replace(str(upload.path), upload.name)
