"""The stock book, against arithmetic and against a shop that is played unit by unit."""

import numpy as np
import pandas as pd
import pytest

from shelfwise.planning.history.book import Goods, carry
from shelfwise.planning.history.movements import Entries
from tests.planning.history import counts, day, events, lines, moved, order, plan, poisson, rows

WEEKLY = {"holding_cost": 0.02, "review_period": 7}
TEN_A_DAY = rows([10] * 90)


def stock(*movements, sales=TEN_A_DAY, item=WEEKLY, **arguments):
    movements = pd.concat(movements) if movements else None
    return plan(sales, item=item, movements=movements, **arguments).stock.iloc[0]


@pytest.mark.parametrize(
    ("kind", "units", "expected"),
    [
        ("receipt", 40, 90),
        ("Transfer in", 40, 90),
        ("transfer_out", 15, 35),
        ("transfer_out", -15, 35),
        ("waste", 5, 45),
        ("waste", -5, 45),
        ("adjustment", 7, 57),
        ("adjustment", -7, 43),
        ("count", 200, 180),
    ],
)
def test_a_count_is_carried_through_sales_and_each_kind_of_movement(kind, units, expected):
    assert stock(moved(kind, {-2: units}), inventory=counts({-6: 100})).on_hand == expected


def test_this_mornings_count_is_seen_and_this_mornings_receipt_is_not():
    found = stock(moved("count", {0: 33}), moved("receipt", {0: 500, 3: 500}))
    assert (found.on_hand, found.doubt, found.last_count_date) == (33, 0, day(0))
    assert found.days_of_cover == pytest.approx(3.3, abs=0.1)


def test_this_mornings_count_alone_says_nothing_of_past_sell_outs():
    censoring = [
        plan(TEN_A_DAY, item=WEEKLY, movements=moved("count", {when: 33})).diagnostics.censoring[0]
        for when in (0, -2)
    ]
    assert censoring == ["unknown", "stock"]


def test_a_count_made_before_the_first_sale_is_carried():
    assert stock(moved("count", {-92: 1000})).on_hand == 100


@pytest.mark.parametrize(("kind", "units"), [("delivery", 5), ("receipt", np.nan)])
def test_a_movement_that_cannot_be_read_holds_its_series(kind, units):
    found = order(TEN_A_DAY, item=WEEKLY, movements=moved(kind, {-3: units}))
    assert found.status == "held"
    assert "movement" in found.reason


@pytest.mark.parametrize(
    ("freshest_first", "expected"),
    # 50 come six days ago and last five days, and 60 come three days ago. Half of the two days'
    # sales in which both are there take 10 from the newer, so that 10 of the older expire.
    [(0, 50), (0.5, 40), (1, 30)],
)
def test_those_who_take_the_newest_leave_the_oldest_to_expire(freshest_first, expected):
    item = {"shelf_life": 5, "freshest_first": freshest_first}
    found = stock(moved("count", {-6: 0}), moved("receipt", {-6: 50, -3: 60}), item=item)
    assert found.on_hand == expected


@pytest.mark.parametrize("recorded_on", [-4, -3, -1])
def test_waste_that_is_recorded_is_not_taken_off_again_as_expiry(recorded_on):
    came = moved("count", {-8: 0}), moved("receipt", {-8: 80, -4: 70})
    found = stock(*came, moved("waste", {recorded_on: 30}), item={"shelf_life": 5})
    assert found.on_hand == 70 - 30


def test_a_ledgers_balance_is_after_the_days_waste():
    assert stock(moved("waste", {-2: 5}), inventory=counts({-6: 100, -2: 55})).on_hand == 45
    thrown = moved("waste", dict.fromkeys(range(-90, 0), 4))
    assert plan(TEN_A_DAY.assign(on_hand=0), movements=thrown).diagnostics.share_censored[0] == 0


def test_what_will_expire_unsold_is_stated():
    found = stock(moved("count", {-2: 0}), moved("receipt", {-2: 80}), item={"shelf_life": 5})
    assert (found.on_hand, found.expiring) == pytest.approx((60, 30), abs=0.5)


def test_a_closure_does_not_make_the_stock_look_unsellable():
    given = {"inventory": counts({-10: 200}), "calendar": events("closed", *range(-9, 0))}
    found = stock(sales=rows([10] * 60, end=-10), item={"shelf_life": 365}, **given)
    assert (found.days_of_cover, found.expiring) == pytest.approx((20, 0), abs=0.5)


def test_counted_stock_that_has_outlived_its_shelf_life_is_not_there():
    sales = rows([1, 0, 0, 0] * 10 + [0] * 12, on_hand=[0] * 39 + [40] * 13)
    found = order(sales, item={"shelf_life": 10})
    assert found.on_hand == 0
    assert "40 of the stock counted is taken to be past its shelf life" in found.reason


def test_stock_before_the_first_count_is_worked_backwards():
    # 35 to start with and 50 a week, for a demand of 70: out from the 13th day to the 14th.
    sold = [10] * 10 + [10, 10, 10, 5] + [10, 10, 10, 10, 10, 0, 0] * 2 + [10]
    came = moved("receipt", {-29: 50, -22: 50, -15: 50, -8: 50, -1: 50})
    found = plan(rows(sold), item=WEEKLY, movements=came, inventory=counts({-1: 40}))
    assert found.diagnostics.periods_seen[0] == len(sold) - 4
    assert found.diagnostics.share_censored[0] == pytest.approx(3 / 25)


def test_goods_that_do_not_keep_sell_out_when_they_sell_their_delivery():
    baked = dict.fromkeys(range(-60, 0), 20)
    sales = rows(np.minimum(poisson(22, 60), 20))
    by_lines = plan(sales, order_lines=lines(baked))
    by_stock = plan(sales.assign(stock=20))
    pd.testing.assert_frame_equal(by_lines.diagnostics, by_stock.diagnostics)


def test_orders_that_were_approved_once_do_not_make_later_days_look_empty():
    sales = rows(poisson(1.0, 120))
    once = order(sales, order_lines=lines({-100: 2}))
    assert once.expected_demand == pytest.approx(order(sales).expected_demand, rel=0.05)


def test_sales_beyond_the_count_show_that_the_stock_is_unknown():
    result = plan(TEN_A_DAY, item=WEEKLY, inventory=counts({-30: 100}))
    assert result.alerts.kind.tolist() == ["stock_unknown"]
    assert result.diagnostics.share_censored[0] == 0


def test_doubt_grows_with_the_time_since_a_count_and_raises_the_order():
    def counted(days_ago):
        result = plan(TEN_A_DAY, item=WEEKLY, inventory=counts({-days_ago: 30 + 10 * days_ago}))
        return result.stock.on_hand[0], result.stock.doubt[0], result.orders.order_qty[0]

    on_hand, doubt, ordered = zip(*map(counted, (1, 20, 80)), strict=True)
    assert on_hand == (40, 40, 40)
    assert doubt[0] == 0 < doubt[1] < doubt[2]
    assert ordered[0] < ordered[1] < ordered[2]


def test_counts_teach_how_much_goes_missing_and_how_far_to_trust_the_book():
    sales, came = rows([10] * 200), moved("receipt", dict.fromkeys(range(-200, 0, 10), 100))

    def with_losses(each_count):
        found = {day: 500 - each_count * n for n, day in enumerate(range(-181, -20, 20))}
        return stock(came, sales=sales, inventory=counts(found))

    exact, leaking = with_losses(0), with_losses(20)
    assert exact.on_hand == exact.book_stock == 500
    assert leaking.book_stock - leaking.on_hand == pytest.approx(20, abs=3)
    assert exact.doubt < stock(came, sales=sales, inventory=counts({-21: 500})).doubt / 2


def test_with_weekly_rows_a_midweek_count_is_carried_to_the_weeks_end():
    weeks = rows([70] * 20, end=-7, freq="7D")
    happened = moved("count", {-10: 100}), moved("receipt", {-12: 999, -9: 50, -3: 20})
    found = stock(*happened, sales=weeks, item={"holding_cost": 0.1}, period="week")
    assert found.on_hand == 100 - 30 + 50 + 20 - 70


def play_shop(seed):
    """Entries for 40 series, and the stock that a list of single units would have left."""
    rng, shape = np.random.default_rng(seed), (40, 61)
    life, newest = rng.choice([2, 3, 7, 20, np.inf], 40), rng.choice([0.0, 1.0], 40)
    came = rng.integers(0, 30, shape) * (rng.random(shape) < 0.3)
    wanted, damaged = rng.poisson(3, shape), rng.random(shape) < 0.1
    came[:, -1] = wanted[:, -1] = damaged[:, -1] = 0
    sold, sent, left, expired = np.zeros((4, *shape))
    for row in range(40):
        shelf = []
        for today in range(61):
            shelf += [today] * came[row, today]
            sold[row, today] = min(wanted[row, today], len(shelf))
            for _ in range(int(sold[row, today])):
                shelf.pop(-1 if newest[row] else 0)
            sent[row, today] = damaged[row, today] and bool(shelf)
            shelf = shelf[int(sent[row, today]) :]
            left[row, today] = len(shelf)
            shelf = [arrived for arrived in shelf if today + 1 - arrived < life[row]]
            expired[row, today] = left[row, today] - len(shelf)
    never, nothing = np.full(shape, np.nan), np.zeros(shape)
    entries = Entries(never, came * 1.0, *[nothing] * 3, -sent, sold, nothing > 0, never, nothing)
    goods = Goods(np.ones(40, bool), life, newest, np.full(40, 0.5), np.full(40, 2.0), 1)
    return entries, goods, left, expired


@pytest.mark.parametrize("seed", range(3))
def test_the_book_follows_a_shop_that_is_played_unit_by_unit(seed):
    entries, goods, left, expired = play_shop(seed)
    book = carry(entries, goods, entries.guessed, ahead=1)
    np.testing.assert_array_equal(book.left, left)
    np.testing.assert_array_equal(book.wasted[:, :-1], expired[:, :-1])
    assert not book.found.any() and not book.lost.any()


@pytest.mark.parametrize("seed", range(5))
def test_units_are_conserved_whatever_the_records_say(seed):
    entries, goods, _, _ = play_shop(seed)
    rng, shape = np.random.default_rng(seed), entries.sales.shape

    def now_and_then(share, low, high, otherwise=0.0):
        chosen = (rng.random(shape) < share) & (np.arange(shape[1]) < shape[1] - 1)
        return np.where(chosen, rng.uniform(low, high, shape).round(1), otherwise)

    untidy = Entries(
        morning_count=now_and_then(0.04, 0, 40, np.nan),
        received=entries.received * (rng.random(shape) < 0.8),
        assumed=now_and_then(0.05, 0, 20),
        owed=now_and_then(0.05, 0, 20),
        late=now_and_then(0.2, 0, 20),
        adjusted=now_and_then(0.1, -10, 10),
        sales=entries.sales,
        guessed=entries.guessed,
        closing_count=now_and_then(0.06, 0, 40, np.nan),
        waste=now_and_then(0.1, 0, 6),
    )
    goods = Goods(**vars(goods) | {"keeps": rng.random(40) < 0.8, "freshest_first": rng.random(40)})
    book = carry(untidy, goods, now_and_then(0.02, 1, 1) > 0, ahead=1)

    # The shelf opens empty, and a first count is a correction like any other.
    adjustments = (book.lost - book.found - book.adjusted).sum(axis=1)
    gone = untidy.sales.sum(axis=1) + book.wasted.sum(axis=1) + adjustments
    np.testing.assert_allclose(untidy.delivered.sum(axis=1), gone + book.left[:, -1], atol=1e-6)
    assert min(page.min() for page in (book.left, book.wasted, book.found, book.lost)) >= 0
