import gzip
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

from shelfwise import ShelfwiseError
from shelfwise.files import sources
from tests.files.reading import read, write

CLEAN = """date,store,sku,units,price
2024-01-02,Köln,007,1250,2.5
2024-01-13,Köln,4006381333931,0.5,1299.99
"""
ROWS = [
    ("2024-01-02", "Köln", "007", 1250, 2.5),
    ("2024-01-13", "Köln", "4006381333931", 0.5, 1299.99),
]
HEADER = "date,sku,units\n"
SAME_AS_CLEAN = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "padded": CLEAN.replace("Köln", '"Köln"').replace(",", " , "),
    "synonyms": CLEAN.replace(
        "date,store,sku,units,price", " Sale Date,STORE_ID,Product-ID,Qty,Unit Price (EUR)"
    ),
    "title and totals": f"Sales report\nDate:,1 Feb 2024\n\n{CLEAN},,,,\nTotal,,,1250.5,\n",
    "short totals and footer": f"{CLEAN}\nGrand Total,1250.5\nPrinted on 1 Feb 2024\n",
    "ruled off": f"{CLEAN}=======\n",
    "two exports joined": CLEAN.replace("2.5\n", "2.5\ndate,store,sku,units,price\n"),
    "german": "sep=;\nDatum;Filiale;Artikel;Menge;Preis\n02.01.2024;Köln;007;1.250;2,50 €\n"
    "13.01.2024;Köln;4006381333931;0,5;1.299,99 €\n",
    "american": 'date,store,sku,units,price\n1/2/24 9:15 AM,Köln,007,"1,250",$2.50\n'
    '1/13/24 5:00 PM,Köln,4006381333931,0.5,"$1,299.99"',
}


@pytest.fixture(params=["one batch", "a row a batch"])
def batching(request, monkeypatch):
    if request.param != "one batch":
        monkeypatch.setattr(sources, "BATCH_CELLS", 1)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_a_file_as_people_have_it_reads_like_a_clean_one(tmp_path, batching, form):
    assert read(write(tmp_path, SAME_AS_CLEAN[form]))[0] == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "03/04/2026,a,1", "line 2.*3 April 2026 or 4 March 2026.*--day-first or --month"),
        (HEADER + "13/04/2026,a,1\n04/14/2026,a,1", 'line 3.*the way that "13/04/2026" is'),
        (HEADER + "24-01-13,a,1", "24 January 2013 or 13 January 2024.*--year-first"),
        ("date;sku;units\n2024-01-02;a;1.250", "1.25 or 1250.*--decimal point or --decimal comma"),
        ("date;sku;units\n2024-01-02;a;1.5\n2024-01-03;a;1,5", "line 3, column 'units'"),
        ("Title\n" + HEADER + '\n2024-01-02,"a\nb",1\n2024-01-02,a,x', "line 6, column 'units'"),
        (HEADER + "2024-01-02,a,1\n2024-01-03,a,", "line 3, column 'units': there is no value"),
        (HEADER + "2024-01-02,a,1\n2024-01-0", "line 3, column 'date'"),
        (HEADER + "2024-01-02,,1", "line 2, column 'sku'"),
        (HEADER + "2024-01-02,a,4006381333931", "above the limit"),
        (HEADER + "2024-01-02,a,1,5", "line 2 has 4 values under 3 headers"),
        (HEADER + "Store North\n2024-01-02,a,1", "line 2: this row is not a whole row"),
        ('date,sku,units,x\n2024-01-02,a,1,"b\n2024-01-03,a,1,c\n', "line 2 has a quote"),
        ("date,store,sku,units\n2024-01-02,,a,1", "no value for store.*--store"),
        ("date,sku,qty,quantity\n2024-01-02,a,1,2", "both 'qty' and 'quantity' could be units"),
        ("date,sku,unts\n2024-01-02,a,1", "no column for units.*--column sales.units=unts"),
        ("sku,2024-01-02,2024-13-03\na,1,2", "line 1, column '2024-13-03'"),
        ("sku,2024-01-02,2024-01-02\na,1,2", "2 columns are headed 2024-01-02"),
        (CLEAN.encode() + "2024-01-14,Köln,a,1,1".encode("cp1252"), "UTF-8, but line 4 is not"),
        ("", "is empty"),
        (b"PAR1 cut short", "cannot be read"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (b"\x89PNG\r\n\x1a\n\x00" + b"pixels" * 9, "not CSV"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_place_and_remedy(tmp_path, batching, content, message):
    with pytest.raises(ShelfwiseError, match=rf"data\.csv.*{message}"):
        read(write(tmp_path, content))


def test_flags_settle_what_the_file_cannot(tmp_path):
    path = write(tmp_path, "date;Stück\n03/04/2026;1.250")
    options = {"columns": {"units": "stück"}, "sku": "a", "store": "x"}
    assert read(path, date_order="day", decimal="comma", **options)[0] == [
        ("2026-04-03", "x", "a", 1250)
    ]
    assert read(path, date_order="month", decimal="point", **options)[0] == [
        ("2026-03-04", "x", "a", 1.25)
    ]


def test_another_column_can_settle_the_decimal_mark(tmp_path):
    path = write(tmp_path, "date;sku;units;price\n2024-01-02;a;1.250;2,5")
    assert read(path)[0] == [("2024-01-02", "main", "a", 1250, 2.5)]


def test_a_reading_that_rests_on_custom_is_told(tmp_path):
    rows, notes = read(write(tmp_path, HEADER + '03.04.2026,a,"1,250"'))
    assert rows == [("2026-04-03", "main", "a", 1250)]
    assert "3 April 2026" in notes
    assert "--decimal comma" in notes


@pytest.mark.parametrize(
    ("name", "encoding"), [("Crème brûlée", "cp1252"), ("Хлеб ржаной нарезной", "cp1251")]
)
def test_a_code_page_is_detected_and_told(tmp_path, name, encoding):
    path = write(tmp_path, f"sku,name,price,cost\na,{name},2,1\n".encode(encoding))
    rows, notes = read(path, "items")
    assert rows == [("a", 2, 1, name)]
    assert encoding in notes


def test_a_stated_code_page_is_used(tmp_path):
    path = write(tmp_path, "sku,name,price,cost\na,Mąka,2,1\n".encode("cp1250"))
    assert read(path, "items", encoding="cp1250")[0] == [("a", 2, 1, "Mąka")]


def test_a_product_called_total_is_data(tmp_path):
    path = write(tmp_path, "date,store,sku,units\n2024-01-02,x,Total,3\n2024-01-02,Total,,3\n")
    assert read(path) == ([("2024-01-02", "x", "Total", 3)], "Skipped 1 totals row.")
    items = write(tmp_path, "sku,name,price,cost\nTotal,Yoghurt,2,1\nb,Total,2,1\n")
    assert len(read(items, "items")[0]) == 2


def test_a_product_name_yields_to_a_product_id(tmp_path):
    path = write(tmp_path, "Product,Product ID,Price,Cost\nRye,007,2,1")
    assert read(path, "items")[0] == [("007", 2, 1, "Rye")]


def test_a_wide_file_gives_a_row_for_each_filled_cell(tmp_path, batching):
    rows = "Product,12/01/2024,13/01/2024,Total\na,1,,1\nb,0,2,2\nTotal,1,2,3\n"
    path = write(tmp_path, "Product:,all\n" + rows)
    assert sorted(read(path)[0]) == [
        ("2024-01-12", "main", "a", 1),
        ("2024-01-12", "main", "b", 0),
        ("2024-01-13", "main", "b", 2),
    ]


def test_a_wide_inventory_of_numbers_must_say_what_they_count(tmp_path):
    path = write(tmp_path, "sku,2024-01-02\na,1\n")
    with pytest.raises(ShelfwiseError, match="--inventory-values"):
        read(path, "inventory")
    assert read(path, "inventory", inventory_values="stock")[0] == [("2024-01-02", "main", "a", 1)]


def test_a_workbook_reads_like_a_clean_file(tmp_path):
    rows = [
        [None, "Sales in January"],
        [],
        [None, "Date", "Store", "SKU", "Qty", "Price"],
        [None, datetime(2024, 1, 2, 18, 30), "Köln", "007", 1250, 2.5],
        [None, 45304, "Köln", 4006381333931, 0.5, "1.299,99"],
        [None, "Total", None, None, 1250.5],
    ]
    assert read(workbook(tmp_path, Notes=[["Read me"]], Export=rows))[0] == ROWS


def test_two_sheets_that_fit_need_a_choice(tmp_path):
    def sheet(units):
        return [["date", "sku", "units"], [date(2024, 1, 2), "a", units]]

    path = workbook(tmp_path, North=sheet(1.234), South=sheet("many"))
    with pytest.raises(ShelfwiseError, match="'North', 'South' with --sheet"):
        read(path)
    assert read(path, sheets={"sales": "north"})[0] == [("2024-01-02", "main", "a", 1.234)]
    with pytest.raises(ShelfwiseError, match="sheet 'South', row 2, column 'units'"):
        read(path, sheets={"": "South"})


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    rows = [["date", "sku", "units"], [date(2024, 12, 1), "a", 1], ["13/01/2024", "a", 1]]
    with pytest.raises(ShelfwiseError, match="swapped day and month"):
        read(workbook(tmp_path, Sheet=rows))


def test_parquet_types_read_as_their_values(tmp_path):
    table = pa.table(
        {
            "timestamp": [datetime(2024, 1, 1, 23, 30, 5, tzinfo=UTC)],
            "store": pa.array(["x"]).dictionary_encode(),
            "sku": [2**60 + 1],
            "units": pa.array([0.1], pa.float32()),
            "price": [Decimal("1.250")],
            "tags": [["ignored"]],
        }
    )
    pyarrow.parquet.write_table(table, path := tmp_path / "misnamed.csv")
    assert read(path, timezone="Europe/Berlin")[0] == [
        ("2024-01-02", "x", str(2**60 + 1), 0.1, 1.25)
    ]
    rows, notes = read(path)
    assert rows[0][0] == "2024-01-01"
    assert "time_zone" in notes


def test_a_file_above_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 10)
    with pytest.raises(ShelfwiseError, match="above the limit"):
        read(write(tmp_path, CLEAN))
