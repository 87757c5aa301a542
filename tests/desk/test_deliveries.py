import datetime as dt
import re

import pytest

from shelfwise.planning.api import plan
from shelfwise.purchasing.approve import approve
from shelfwise.warehouse.connection import connect
from tests.desk.uploading import words
from tests.purchasing.shop import BAKERY, DAIRY, day, open_shop, standing
from tests.shop import DAY, execute, fetch

RECEIPTS = "SELECT date, sku, units FROM movements WHERE kind = 'receipt' ORDER BY ALL"
COUNTS = "SELECT date, store, sku, units FROM movements WHERE kind = 'count'"


@pytest.fixture
def shop(tmp_path):
    made = open_shop(tmp_path, publish=False)
    approve(made, DAY)
    return made


def seen(client, number=DAIRY):
    pattern = rf'data-order="{number}" data-seen="(\d+)"'
    return {"order_id": number, "seen": re.findall(pattern, client.get("/deliveries").text)[0]}


def came(**units):
    return [{"store": "east", "sku": sku, "units": count} for sku, count in units.items()]


def test_a_part_delivery_is_booked_once_and_a_stale_page_changes_nothing(shop, open_desk):
    client = open_desk(shop)
    old = seen(client)
    part = {**old, "date": str(day(2)), "lines": came(milk=12, cream=0)}
    assert client.change("/deliveries/receive", key="k", **part).is_success
    assert client.change("/deliveries/receive", key="k", **part).is_success
    assert client.change("/deliveries/receive", **part).status_code == 409
    assert client.change("/deliveries/receive", **old).status_code == 409
    assert client.change("/deliveries/cancel", **old).status_code == 409
    assert standing(shop) == ("part received", 12, 27)

    client.change("/deliveries/receive", **seen(client), date=str(day(3)))
    assert fetch(shop, RECEIPTS) == [
        (day(2), "milk", 12),
        (day(3), "cream", 15),
        (day(3), "milk", 12),
    ]
    assert "Still to come: 1 order" in words(client.get("/deliveries"))


def test_a_doubtful_delivery_is_asked_about_and_a_wrong_one_can_be_corrected(shop, open_desk):
    client = open_desk(shop)
    typo = {**seen(client), "date": str(day(2)), "lines": came(milk=240)}
    doubt = client.change("/deliveries/receive", **typo).json()["doubt"]
    assert doubt == "240 of milk is far above the 24 ordered."
    assert fetch(shop, RECEIPTS) == []
    client.change("/deliveries/receive", **typo, confirm=True)
    mended = {**seen(client), "date": str(day(2)), "lines": came(milk=24), "replace": True}
    client.change("/deliveries/receive", **mended)
    assert fetch(shop, RECEIPTS) == [(day(2), "milk", 24)]
    client.change("/deliveries/cancel", **seen(client), sku="cream")
    client.change("/deliveries/cancel", **seen(client, BAKERY))
    assert standing(shop) == ("received", 24, 0)
    assert standing(shop, BAKERY) == ("cancelled", 0, 0)


def test_the_count_list_has_the_costliest_alerts_and_then_the_greatest_doubts(shop, open_desk):
    execute(
        shop,
        f"""INSERT INTO alerts (plan_date, store, sku, kind, detail, money_at_stake, run_id) VALUES
            ('{DAY}', 'east', '007', 'check_stock', 'Why.', 5, ''),
            ('{DAY}', 'east', '-bun', 'late_order', 'Why.', 99, ''),
            ('{DAY}', 'east', 'milk', 'stock_unknown', 'Why.', 9, '');
        INSERT INTO stock (plan_date, store, sku, on_hand, doubt, run_id)
        VALUES ('{DAY}', 'east', 'cream', 40, 30, '')""",
    )
    client = open_desk(shop)
    assert "When are you counting?" in words(client.get("/counts"))

    def listed(**query):
        page = client.get("/counts", params={"day": str(shop.today()), **query})
        return re.findall(r'data-sku="([^"]*)"', page.text)

    assert listed() == ["milk", "007", "cream"]
    assert listed(q="RY") == ["rye"]
    assert listed(q="' OR 1=1 --") == listed(q="%") == []


def test_a_corrected_count_takes_the_place_of_the_first(shop, open_desk):
    client, today = open_desk(shop), shop.today()

    def count(units, seen, **others):
        fields = {"day": str(today), "store": "east", "sku": "milk", **others}
        return client.change("/counts/save", units=units, seen=seen, **fields).status_code

    assert [count(7, None), count(7, None), count(9, 7), count(3, 7)] == [200, 200, 200, 409]
    assert [count(-1, 9), count(1, None, sku="mil"), count(1, None, day=str(DAY))] == [
        400,
        404,
        409,
    ]
    assert fetch(shop, COUNTS) == [(today, "east", "milk", 9)]
    assert count(None, 9) == 200
    assert fetch(shop, COUNTS) == []


def test_a_count_after_closing_is_the_stock_that_tomorrows_plan_starts_from(shop, open_desk, visit):
    page = visit(open_desk(shop), "/counts", width=390)
    page.get_by_role("button", name="After closing").click()
    page.get_by_role("searchbox").fill("milk")
    page.keyboard.press("Enter")
    page.get_by_label("Count of Milk").fill("29,5")
    page.get_by_role("button", name="One more").click()
    page.get_by_role("button", name="Save").click()
    page.get_by_text("Saved: 30.5").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    tomorrow = shop.today() + dt.timedelta(1)
    with connect(shop) as db:
        frames = {name: db.sql(f"FROM {name}").df() for name in ("sales", "items", "movements")}
    frames["sales"]["units"] += 0.5
    frames["sales"]["date"] += tomorrow - DAY
    assert plan(**frames, date=tomorrow).stock.set_index("sku").on_hand["milk"] == 30.5
