import json
import re

import pytest

from shelfwise.errors import ShelfwiseError
from tests.docs.reference import DOCS
from tests.expectations.test_daily_suites import check
from tests.shop import execute, fetch, make_shop, run_daily, table

SCRIPT = "<script>alert(1)</script>"


def rule(kind, effect="warn", **kwargs):
    return {"type": f"expect_{kind}", "kwargs": kwargs, "meta": {"effect": effect}}


def shop_with(folder, settings=(), **suites):
    for name, rules in suites.items():
        text = rules if isinstance(rules, str) else json.dumps({"expectations": rules})
        (folder / f"{name}.json").write_text(text)
    paths = {name: folder / f"{name}.json" for name in suites}
    return make_shop(folder, suites=paths, **dict(settings))


def found(settings):
    rows = check(settings).query("suite.str.startswith('own_')").fillna("")
    return rows[["store", "sku", "severity", "rows_affected"]].values.tolist()


@pytest.mark.usefixtures("prefect_server")
def test_the_documented_suite_holds_a_series_then_stops_a_run_and_both_leave_data_docs(tmp_path):
    (suite,) = re.findall(r"```json\n(.*?)```", (DOCS / "checks.md").read_text(), re.DOTALL)
    names = [
        rule("column_values_to_be_in_set", column="name", value_set=["bun"]),
        rule("column_distinct_values_to_be_in_set", column="name", value_set=["bun"]),
    ]
    settings = shop_with(tmp_path, {"data_docs": tmp_path / "docs"}, sales=suite, items=names)
    bulk = "store = 's1' AND sku = '002' AND date = '2026-02-20'"
    execute(settings, f"UPDATE sales SET units = 900 WHERE {bulk}")
    execute(settings, "UPDATE items SET name = ?", [SCRIPT])
    run_daily(settings)
    held = table(settings, "orders").query("status == 'held'")
    assert held[["store", "sku"]].values.tolist() == [["s1", "002"]]
    assert "no_bulk_sales in sales.json: date 2026-02-20, units 900" in held.reason.item()

    with pytest.raises(ShelfwiseError, match=r"row_count_to_be_between in sales\.json: 42"):
        run_daily(settings, suite_days=7)
    for (run,) in fetch(settings, "SELECT run_id FROM runs"):
        site = settings.data_docs / f"2026-03-02-{run}"
        index = (site / "index.html").read_text()
        assert all(name in index for name in ("own_sales", "own_items", "history", "newest_day"))
        pages = "".join(page.read_text() for page in site.rglob("*.html"))
        assert "&lt;script&gt;alert(1)" in pages and SCRIPT not in pages


def test_a_shared_row_holds_its_sku_in_every_store(tmp_path):
    cheap = rule("column_values_to_be_between", "hold", column="price", max_value=5)
    settings = shop_with(tmp_path, items=[cheap])
    execute(settings, "UPDATE items SET price = 9 WHERE sku = '001'")
    assert found(settings) == [["s0", "001", "hold", 1], ["s1", "001", "hold", 1]]


def test_one_expectation_may_stand_twice_with_two_effects_and_sees_only_recent_movements(tmp_path):
    small = {"column": "units", "max_value": 99}
    rules = [rule("column_values_to_be_between", effect, **small) for effect in ("warn", "fail")]
    settings = shop_with(tmp_path, movements=rules)
    waste = "INSERT INTO movements VALUES (?, 's0', '001', 'waste', 100, NULL)"
    for date in ("2026-01-15", "2026-02-20"):
        execute(settings, waste, [date])
    assert found(settings) == [["s0", "001", "warn", 1], ["s0", "001", "fail", 1]]


def test_recent_rows_are_counted_by_series_and_mostly_is_respected(tmp_path):
    small = {"column": "units", "max_value": 99}
    rules = [rule("column_values_to_be_between", **small, mostly=share) for share in (1, 0.5)]
    settings = shop_with(tmp_path, sales=rules, calendar=[])
    execute(settings, "UPDATE sales SET units = 100 WHERE store = 's0' AND sku = '001'")
    assert found(settings) == [["s0", "001", "warn", 28], ["", "", "ok", 0]]


@pytest.mark.parametrize(
    ("suite", "message"),
    [
        ("{", "is not a suite"),
        ([rule("miracles")], "expectation 1.*expect_miracles"),
        ([rule("column_values_to_be_null", colum="units")], "expectation 1.*colum"),
        ([rule("column_values_to_be_null", "stop", column="units")], "warn, hold or fail"),
        ([rule("column_mean_to_be_between", "hold", column="units", max_value=1)], "no series"),
        ([rule("column_values_to_be_null", column="unit")], 'evaluated.*"unit".*are date, store'),
    ],
)
def test_a_faulty_suite_stops_the_run_with_its_cause(tmp_path, suite, message):
    with pytest.raises(ShelfwiseError, match=message):
        check(shop_with(tmp_path, sales=suite))
