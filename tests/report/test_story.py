import pandas as pd
import pytest

from shelfwise.cli.main import main
from tests.report.planned import SQL, plan_shop
from tests.shop import fetch, shop_tables


@pytest.fixture
def explain(shop, capsys):
    def told(store, sku, status=0):
        assert main(["explain", "--db", str(shop.db), store, sku]) == status
        return " ".join("".join(capsys.readouterr()).split())

    return told


def test_the_story_runs_from_the_last_sale_to_the_rounded_order(shop, explain):
    told = explain("s0", "000")
    ((order,),) = fetch(shop, "SELECT order_qty FROM orders WHERE store = 's0' AND sku = '000'")
    sold = shop_tables(skus=4)["sales"].query("store == 's0' and sku == '000'").units.tail(56)
    assert f"Sun 2026-03-01 26 {sold.iloc[-1]:.0f}" in told
    # Below the stock nothing is censored, so Kaplan-Meier is the plain share.
    assert f"─ {sold.min():.0f} {(sold == sold.min()).mean():.0%}" in told
    assert f"Rounded (packs of 6) {order:.0f}" in told


def test_a_starved_product_says_what_the_data_cannot_see(explain):
    told = explain("s1", "001")
    assert "hidden by sell-outs (unidentifiable)" in told
    assert "sold out on 100% of the 70 days" in told
    assert "or more units" in told


def test_an_override_is_shown_and_a_name_is_not_markup(explain):
    told = explain("s0", "002")
    assert "Overridden to 77" in told
    assert "[bold]Crème[/]" in told
    assert "\x1b[2J" not in told


def test_a_held_product_named_like_sql_says_why(explain):
    assert "Held. It is missing from items" in explain("s0", SQL)


def test_a_mistyped_product_names_the_nearest(explain):
    assert "Did you mean '002'?" in explain("s0", "02", status=1)


def test_the_story_tells_how_the_stock_was_carried_from_its_count(tmp_path, capsys):
    def count_once(tables):
        tables["items"]["holding_cost"] = 0.01
        tables["sales"]["units"] = 10.0
        tables["inventory"] = (
            tables["inventory"].loc[lambda rows: rows.date == "2026-02-19"].assign(stock=410)
        )

    assert main(["explain", "--db", str(plan_shop(tmp_path, count_once).db), "s0", "000"]) == 0
    told = " ".join(capsys.readouterr().out.split())
    assert "400 were counted on 2026-02-19. The books now show 300" in told
    assert "That is 30 days of demand." in told


def test_the_story_says_what_caution_cost_and_gained(tmp_path, capsys):
    def weigh(tables):
        tables["items"]["pack_size"] = 0.01

    shop = plan_shop(tmp_path, weigh, caution=1)
    assert main(["explain", "--db", str(shop.db), "s0", "001"]) == 0
    its = "SELECT caution_cost, caution_gain FROM orders WHERE store = 's0' AND sku = '001'"
    ((cost, gain),) = fetch(shop, its)
    trade = f"costs {cost:.2f} of expected profit and adds {gain:.2f} to the worst case"
    assert gain > 0 and trade in " ".join(capsys.readouterr().out.split())


def test_a_product_that_replaces_another_shows_the_sales_that_it_took_over(tmp_path, capsys):
    def with_heir(tables):
        heir = pd.DataFrame({"sku": ["new"], "price": 2.0, "cost": 0.8, "replaces": "000"})
        tables["items"] = pd.concat([tables["items"], heir])

    assert main(["explain", "--db", str(plan_shop(tmp_path, with_heir).db), "s0", "new"]) == 0
    told = " ".join(capsys.readouterr().out.split())
    assert "includes the sales of what it replaces" in told and "no recent sales" not in told
