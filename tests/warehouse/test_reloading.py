"""Files of sales that overlap, continue or correct one another."""

import random
from collections import Counter
from datetime import date, datetime, timedelta
from itertools import pairwise

import pytest

from shelfwise import ShelfwiseError
from shelfwise.files.options import ReadOptions
from shelfwise.warehouse import load
from shelfwise.warehouse.connection import connect
from tests.warehouse.loading import Shop

PLAIN, TILLS, TICKETS = "Date,SKU,Qty\n", "Date,Till,SKU,Qty\n", "Date,Receipt,SKU,Qty\n"
DAYS = PLAIN + "2024-01-01,a,5\n2024-01-01,b,6\n2024-01-02,a,7\n2024-01-02,b,8"
ADD, REPLACE, PATCH = (ReadOptions(mode=mode) for mode in ("add", "replace", "patch"))


@pytest.fixture
def shop(tmp_path):
    return Shop(tmp_path)


def timed(*lines, header=PLAIN):
    return header + "".join(f"2024-01-02 {line}\n" for line in lines)


def totals(shop):
    return dict(shop.rows("sku, sum(units) FROM sales GROUP BY sku"))


CASES = {
    "two tills": (
        [TILLS + "2024-01-02,1,a,20\n2024-01-02,1,b,8", TILLS + "2024-01-02,2,a,3"],
        {"a": 23, "b": 8},
    ),
    "two tills, told by their times": (
        [timed("09:00,a,2", "12:00,a,4", "17:00,b,1"), timed("08:30,a,1", "16:00,a,8")],
        {"a": 15, "b": 1},
    ),
    "two tills, told by their tickets": (
        [
            TICKETS + "2024-01-02,N1,a,1\n2024-01-02,N2,a,2",
            TICKETS + "2024-01-02,S1,a,1\n2024-01-02,S2,a,4",
        ],
        {"a": 8},
    ),
    "cut at noon": ([timed("09:00,a,20", "11:59,b,8"), timed("12:00,a,3")], {"a": 23, "b": 8}),
    "cut within a minute": (
        [timed("08:00,a,1", "09:00,a,2"), timed("09:00,a,4", "10:00,a,8")],
        {"a": 15},
    ),
    "saved again without seconds": (
        [timed("09:00:31,a,1", "09:10:07,a,2", "09:20:55,a,4"), timed("09:10,a,2", "09:20,a,4")],
        {"a": 7},
    ),
    "exported again in another time zone": (
        [timed(f"{h}:10,1,a,5", f"{h + 4}:20,2,a,4", header=TICKETS) for h in (9, 10)],
        {"a": 9},
    ),
    "refunds apart": ([DAYS, PLAIN + "2024-01-02,a,-1"], {"a": 11, "b": 14}),
    "refunds that the sales have too": (
        [DAYS + "\n2024-01-02,a,-1", PLAIN + "2024-01-02,a,-1"],
        {"a": 11, "b": 14},
    ),
    "refunds without a minus": (
        [DAYS, "Date,Type,SKU,Qty\n2024-01-01,Refund,b,2"],
        {"a": 12, "b": 12},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_files_add_up_in_either_order_and_twice(shop, case):
    (first, second), right = CASES[case]
    for order in ([second, first], [first, second]):
        shop.load(sales=order)
        assert totals(shop) == right


def test_a_corrected_export_changes_and_drops_lines_and_names_the_loss(shop):
    shop.load(sales=timed("09:00,a,5", "10:00,a,3", "11:00,b,2", "12:00,a,1", "13:00,b,1"))
    (result,) = shop.load(sales=timed("09:00,a,4", "11:00,b,2", "12:00,a,1", "13:00,b,1"))
    assert totals(shop) == {"a": 5, "b": 3}
    assert "a in main by 4 on 2024-01-02" in " ".join(result.notes)


def test_a_shorter_export_keeps_the_later_lines_and_says_so(shop):
    shop.load(sales=timed("09:00,a,5", "10:00,a,3", "17:00,a,2"))
    (result,) = shop.load(sales=timed("09:00,a,5", "10:00,a,3"))
    assert "Kept 1 earlier" in " ".join(result.notes)
    shop.load(sales=timed("09:00,a,4"))
    assert totals(shop) == {"a": 4 + 3 + 2}


def test_an_order_that_was_cancelled_later_is_taken_out(shop):
    header = "Date,Order,Status,SKU,Qty\n"
    shop.load(sales=timed("09:00,1,paid,a,5", "10:00,2,paid,b,3", header=header))
    shop.load(sales=timed("10:00,2,Cancelled,b,3", "11:00,3,paid,a,1", header=header))
    assert totals(shop) == {"a": 6}


def test_flags_settle_plain_totals(shop):
    shop.load(sales=DAYS)
    more = PLAIN + "2024-01-01,a,1\n2024-01-02,b,2"
    for options, text in ((ADD, more), (ADD, more), (None, DAYS), (None, more), (ADD, DAYS)):
        shop.load(options, sales=text)
        assert totals(shop) == {"a": 13, "b": 16}
    shop.load(PATCH, sales=more)
    assert totals(shop) == {"a": 1 + 7, "b": 6 + 2}
    shop.load(REPLACE, sales=more)
    assert totals(shop) == {"a": 1, "b": 2}


def test_two_files_of_one_command_that_contradict_each_other_stop(shop):
    files = [DAYS, PLAIN + "2024-01-02,a,1\n2024-01-02,b,2"]
    with pytest.raises(ShelfwiseError, match=r"other totals for 2024-01-02.*--add.*--replace"):
        shop.load(sales=files)
    shop.load(ADD, sales=files)
    assert totals(shop) == {"a": 13, "b": 16}


def test_times_that_half_agree_stop(shop):
    shop.load(sales=timed(*(f"09:{minute:02},a,1" for minute in range(0, 60, 2))))
    with pytest.raises(ShelfwiseError, match="--add if it is another till's"):
        shop.load(sales=timed(*(f"09:{minute:02},a,1" for minute in range(0, 60, 3))))


def test_the_day_turns_over_when_the_shop_says_even_for_a_file_loaded_before(tmp_path):
    text = PLAIN + "2024-01-05 22:00,a,30\n2024-01-06 01:30,a,20"
    Shop(tmp_path).load(sales=text)
    shop = Shop(tmp_path, day_starts_at="04:00")
    shop.load(sales=text)
    assert shop.rows("date, units FROM sales") == [(date(2024, 1, 5), 50)]
    assert shop.rows("second / 3600 FROM sale_times") == [(22,), (25.5,)]
    shop.load(sales=PLAIN + "2024-01-08 00:00:00,a,1\n2024-01-09 00:00:00,a,1")
    assert shop.rows("max(date) FROM sales") == [(date(2024, 1, 9),)]


def test_sales_edited_by_hand_outrank_their_stored_lines(shop):
    shop.load(sales=timed("09:00,a,5", "10:00,a,3"))
    with connect(shop.settings, write=True) as db:
        db.execute("DELETE FROM sales")
    shop.load(sales=timed("15:00,a,1"))
    assert shop.rows("units FROM sales") == shop.rows("units FROM sale_times") == [(1,)]


def test_a_stray_sale_after_today_is_refused_and_tomorrows_is_not(shop):
    today = date.today()
    shop.load(sales=PLAIN + f"{today},a,1\n{today + timedelta(1)},a,1")
    with pytest.raises(ShelfwiseError, match=r"line 3: .* is after today"):
        shop.load(sales=PLAIN + f"{today},a,1\n{today + timedelta(200)},a,1")


def till_lines(rng, tills):
    """Three days of tickets. A product may be on two lines of one, and a few are returns."""
    moment, lines = datetime(2024, 1, 1, 8), []
    for ticket in range(1, 50):
        moment += timedelta(seconds=rng.randint(61, 9000))
        till, sign = rng.randint(1, tills), -1 if rng.random() < 0.1 else 1
        code = f"{rng.getrandbits(80):x}z"
        for _ in range(rng.randint(1, 4)):
            sku, units = rng.choice("abc"), sign * rng.randint(1, 2)
            lines.append(
                {"Date": moment.date(), "Time": moment.time(), "Receipt": ticket, "Sale ID": code}
                | {"Till": till, "SKU": sku, "Qty": units, "Price": 2 + ticket % 3}
            )
    return lines


def cut_at_random(rng, lines):
    """Pieces that cover every line, and may start and end in the middle of a ticket.

    Each ticket is whole in some piece. No file could show whether two like lines on either side
    of a cut are one sale or two.
    """
    starts = [at for at in range(1, len(lines)) if lines[at]["Receipt"] != lines[at - 1]["Receipt"]]
    edges = [0, *sorted(rng.sample(starts, rng.randint(1, 3))), len(lines)]
    return [
        lines[max(0, start - rng.choice([0, 1, 2, 30])) : end + rng.choice([0, 1, 2, 30])]
        for start, end in pairwise(edges)
    ]


MARKS = ["Time", "Receipt", "Sale ID", "Time,Receipt", "Time,Sale ID,Till", "Time,Till"]


@pytest.mark.parametrize("seed", range(len(MARKS)))
def test_a_till_cut_at_random_and_loaded_in_any_order_twice_adds_up(shop, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(load, "CHUNK_LINES", rng.choice([60, 1000]))
    columns = ["Date", *MARKS[seed % len(MARKS)].split(","), "SKU", "Qty", "Price"]
    lines = till_lines(rng, tills=2 if "Till" in columns else 1)
    pieces = cut_at_random(rng, lines) * 2
    rng.shuffle(pieces)
    for piece in pieces:
        rows = [",".join(str(line[name]) for name in columns) for line in piece]
        shop.load(sales="\n".join([",".join(columns), *(rows[::-1] if seed % 2 else rows)]))
    units, money = Counter(), 0
    for line in lines:
        units[line["Date"], line["SKU"]] += line["Qty"]
        money += line["Qty"] * line["Price"]
    found = shop.rows("date, sku, sum(units) FROM sales GROUP BY ALL")
    assert {(day, sku): total for day, sku, total in found} == dict(units)
    assert shop.rows("sum(units * price) FROM sales") == [(pytest.approx(money),)]
    assert shop.rows("count(*) FROM sale_times") == [(len(lines),)]
