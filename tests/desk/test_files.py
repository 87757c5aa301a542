import os
import re
import shutil
from pathlib import Path

import httpx
import pandas as pd
import pytest

from shelfwise.desk.plain_words import plainly
from shelfwise.desk.screens.files import uploads
from shelfwise.desk.server import serving
from shelfwise.desk.state import Desk
from shelfwise.files.guessing import glance_at
from shelfwise.files.options import ReadOptions
from shelfwise.settings import Settings
from tests.desk.conftest import Client
from tests.desk.uploading import answer, confirm, send, shown, wait_for, words
from tests.shop import fetch, make_shop

SALES = "Date,SKU,Qty,Price\n2026-01-05,bun,3,2.00\n2026-01-05,bun,4,2.00\n2026-01-06,pie,5,3.00\n"
ALL_SALES = "SELECT date::VARCHAR, store, sku, units FROM sales ORDER BY ALL"


@pytest.fixture
def shop(tmp_path):
    return Settings(db=tmp_path / "shop" / "shop.duckdb")


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    return make_shop(tmp_path_factory.mktemp("blank"), {}).db


@pytest.fixture
def client(shop, open_desk, blank):
    shop.db.parent.mkdir()
    shutil.copy(blank, shop.db)
    return open_desk(shop)


def kept(shop):
    return list(shop.db.parent.glob(".*.uploads/*"))


def test_a_file_is_shown_as_read_and_nothing_is_written_until_it_is_confirmed(shop, open_desk):
    client = open_desk(shop)
    assert "Start with what you sold" in words(client.get("/", follow_redirects=True))
    page = shown(client, SALES)
    for fact in ("Lines 3", "From Mon 5 Jan 2026", "Total quantity 12", "its prices 29.00"):
        assert fact in words(page)
    assert "It adds 2 rows" in words(page)
    assert not shop.db.exists()
    assert confirm(client, page).json()["next"] == "/files"
    assert confirm(client, page).status_code == 404
    assert fetch(shop, ALL_SALES) == [
        ("2026-01-05", "main", "bun", 7),
        ("2026-01-06", "main", "pie", 5),
    ]
    assert fetch(shop, "SELECT files FROM loads") == [(["export.csv"],)]
    assert kept(shop) == []


def test_a_correction_says_what_it_replaces_and_can_be_undone(shop, client):
    confirm(client, shown(client, SALES))
    before = fetch(shop, ALL_SALES)
    page = shown(client, SALES.replace("pie,5", "pie,9"))
    assert "changes or removes 1 row" in words(page)
    assert "--" not in words(page) and "shelfwise" not in words(page)
    assert fetch(shop, ALL_SALES) == before
    confirm(client, page)
    assert fetch(shop, "SELECT units FROM sales WHERE sku = 'pie'") == [(9,)]
    assert client.change("/files/undo", load=1).json()["error"].endswith("Undo it first.")
    assert client.change("/files/undo", load=2).is_success
    assert client.change("/files/undo", load=2).status_code == 400
    assert fetch(shop, ALL_SALES) == before


def test_a_reading_from_before_another_load_is_stale(shop, client):
    first, second = shown(client, SALES), shown(client, SALES.replace("pie,5", "pie,9"))
    confirm(client, second)
    assert confirm(client, first).status_code == 409
    assert fetch(shop, "SELECT units FROM sales WHERE sku = 'pie'") == [(9,)]


@pytest.mark.parametrize(
    ("content", "asked", "label", "row"),
    [
        ("Date,SKU,Qty\n03/04/2026,a,1\n", "03/04/2026", "4 March 2026", ("2026-03-04", "a", 1)),
        ("Date;SKU;Qty\n2026-01-05;a;1.250\n", "1.250", "1250", ("2026-01-05", "a", 1250)),
        ("Date,SKU,Wieviel\n2026-01-05,a,4\n", "the quantity?", "Wieviel", ("2026-01-05", "a", 4)),
        ("Date,Bun\n2026-01-05,4\n", "the product?", "None: each", ("2026-01-05", "Bun", 4)),
    ],
)
def test_where_load_would_name_a_flag_the_page_asks(shop, client, content, asked, label, row):
    page = shown(client, content)
    assert asked in re.findall(r"<h2>(.*)</h2>", page.text)[0]
    assert "--" not in words(page)
    confirm(client, answer(client, page, label))
    assert fetch(shop, "SELECT date::VARCHAR, sku, units FROM sales") == [row]
    assert "earlier answers" in words(shown(client, content))


def test_a_store_that_is_named_late_is_asked_about(shop, client):
    confirm(client, shown(client, SALES))
    page = shown(client, "Date,Store,SKU,Qty\n2026-01-07,High Street,bun,2\n")
    confirm(client, answer(client, page, "Yes, it is the same shop"))
    assert fetch(shop, "SELECT DISTINCT store FROM sales") == [("main",)]


def test_a_file_that_half_agrees_is_asked_about_and_can_be_added(shop, client):
    def till(minutes):
        return "Date,SKU,Qty\n" + "".join(f"2026-01-05 10:{n:02},bun,1\n" for n in minutes)

    confirm(client, shown(client, till(range(40))))
    page = shown(client, till([*range(0, 40, 3), 39, *range(40, 59)]))
    confirm(client, answer(client, page, "Another till&#39;s"))
    assert fetch(shop, "SELECT units FROM sales") == [(40 + 34,)]


def test_a_workbook_with_two_likely_sheets_is_asked_about(shop, client, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for units, name in enumerate(("January", "February"), 1):
            rows = pd.DataFrame({"Date": ["2026-01-05"], "SKU": "bun", "Qty": units})
            rows.to_excel(book, sheet_name=name, index=False)
    page = shown(client, (tmp_path / "book.xlsx").read_bytes())
    confirm(client, answer(client, page, "February"))
    assert fetch(shop, "SELECT units FROM sales") == [(2,)]


def test_an_item_list_with_stock_is_offered_again_and_asks_for_its_day(shop, client):
    done = confirm(client, shown(client, "sku,price,cost,stock\nbun,2,1,14\n"))
    page = client.get(done.json()["next"])
    assert "Which day is this file for?" in words(page)
    confirm(client, client.get(page.url.copy_add_param("date", "2026-01-05")))
    assert fetch(shop, "SELECT sku, price FROM items") == [("bun", 2)]
    assert fetch(shop, "SELECT date::VARCHAR, on_hand FROM inventory") == [("2026-01-05", 14)]
    assert kept(shop) == []


@pytest.mark.parametrize("content", [b"", b"\x00\x01\xff" * 50, b"PK\x03\x04no", b"1,2\n3,4\n"])
def test_a_file_that_cannot_be_read_gets_a_cause_and_no_path_of_the_desks(shop, client, content):
    page = shown(client, content)
    assert page.status_code == 200
    assert "Load this file" not in page.text
    assert "--" not in words(page) and ".uploads" not in page.text


def test_a_files_name_is_only_ever_text(shop, client, tmp_path):
    page = shown(client, SALES.replace("pie", "<b>pie"), "../../<img src=x>.csv")
    assert "<img src=x>" not in page.text and "<b>pie" not in page.text
    (path,) = (path for path in tmp_path.rglob("*") if path.is_file() and path != shop.db)
    assert re.fullmatch("[0-9a-f]{32}", path.name)
    assert client.get("/files/upload", params={"id": f"./{path.name}"}).status_code == 404
    confirm(client, page)
    assert "<img src=x>.csv" in words(client.get("/files"))


def test_the_size_limit_holds_whether_or_not_the_size_is_declared(shop, client, monkeypatch):
    monkeypatch.setattr(uploads, "LARGEST_BYTES", 1000)
    assert "up to 0.001 MB" in words(client.get("/files"))
    assert send(client, b"x" * 1001).status_code == 413
    assert send(client, iter([b"x" * 600, b"x" * 401])).status_code == 413
    assert kept(shop) == []
    assert send(client, iter([b"x" * 600, b"x" * 400])).status_code == 200


def test_another_sites_page_cannot_upload(shop, client):
    assert send(client, SALES, Origin="http://elsewhere.example").status_code == 403
    assert client.post("/files/upload", content=SALES).status_code == 403
    assert kept(shop) == []


def test_an_upload_that_breaks_off_leaves_nothing(shop, client):
    def breaking():
        yield b"x" * 100
        wait_for(lambda: kept(shop))
        raise httpx.WriteError("the owner closed the lid")

    with pytest.raises(httpx.WriteError):
        send(client, breaking())
    wait_for(lambda: not kept(shop))


def test_unconfirmed_uploads_go_when_discarded_old_or_the_desk_stops(shop):
    with serving(shop, port=0) as address, Client(base_url=address, trust_env=False) as client:
        discarded, old, young = (send(client, SALES).json()["id"] for _ in range(3))
        client.change("/files/discard", id=discarded)
        os.utime(next(path for path in kept(shop) if path.name == old), (0, 0))
        uploads.Uploads(Desk(shop)).close()  # as the next desk would, had this one been killed
        assert [path.name for path in kept(shop)] == [young]
    assert list(shop.db.parent.iterdir()) == []


def test_each_known_export_is_taken_for_its_table_by_its_headers_alone():
    tables = {"items": "items products", "inventory": "balance stock inventory"}
    for path in (Path(__file__).parents[1] / "files" / "exports").iterdir():
        kind = path.stem.rpartition("_")[2]
        expected = next((table for table, kinds in tables.items() if kind in kinds), "sales")
        assert glance_at(path, "download.csv", ReadOptions(), {}).table == expected, path.name


def test_a_remedy_that_names_a_flag_gives_way_and_the_fact_stays():
    note = 'Read "1.250" as 1.25. If that is wrong, pass --decimal comma.'
    assert plainly(note, "See below.") == 'Read "1.250" as 1.25. See below.'
    assert plainly("Kept 3 of Tea --large.", "See below.") == "Kept 3 of Tea --large."
