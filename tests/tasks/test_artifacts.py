import pandas as pd
import pytest
from markdown_it import MarkdownIt
from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter

from shelfwise.errors import ShelfwiseError
from shelfwise.tasks.markdown import table
from tests.shop import execute, fetch, make_shop, run_daily

AWKWARD = [
    "**bold** _a_ ~~b~~ `c`",
    "a | b \\| c\\",
    "![x](http://shop.invalid/x.png) [y](/z)",
    "<b>tag</b> &amp; <http://shop.invalid>",
    "www.shop.invalid or `buyer@shop.invalid`",
    "00123",
]


def cells(page):
    """The text of a table's cells, as another library reads it. Any markup in them fails."""
    found = []
    for block in MarkdownIt().enable(["table", "strikethrough"]).parse(page):
        if block.type == "inline":
            assert {token.type for token in block.children} <= {"text", "code_inline"}
            found.append("".join(token.content for token in block.children))
    return found


def latest_artifacts(settings):
    ((run,),) = fetch(settings, "SELECT arg_max(prefect_run_id, started_at) FROM runs")
    ours = ArtifactFilter(flow_run_id={"any_": [run]}, type={"any_": ["markdown"]})
    with get_client(sync_client=True) as client:
        found = client.read_artifacts(artifact_filter=ours)
    return {artifact.key.removeprefix("shelfwise-daily-"): artifact.data for artifact in found}


def test_users_text_stays_text_in_a_table():
    rows = pd.DataFrame({"sku": [*AWKWARD, "two\n# lines"]})
    assert cells(table(rows)) == ["sku", *AWKWARD, "two # lines"]


def test_a_run_publishes_its_summary_exceptions_and_failed_checks(tmp_path, prefect_server):
    settings = make_shop(tmp_path)
    for name in ("sales", "inventory", "items"):
        execute(settings, f"UPDATE {name} SET sku = ? WHERE sku = '001'", [AWKWARD[2]])
    execute(settings, "UPDATE items SET cost = NULL WHERE sku = ?", [AWKWARD[2]])
    run_daily(settings)
    pages = latest_artifacts(settings)
    assert "| succeeded | 6 | 4 | 2 |" in pages["summary"]
    assert cells(pages["exceptions"]).count(AWKWARD[2]) == 2
    assert any(AWKWARD[2] in cell for cell in cells(pages["failed-checks"]))


def test_a_run_that_a_check_stops_still_publishes_it(tmp_path, prefect_server):
    settings = make_shop(tmp_path)
    execute(settings, "DELETE FROM sales; DELETE FROM inventory; DELETE FROM items")
    with pytest.raises(ShelfwiseError):
        run_daily(settings)
    pages = latest_artifacts(settings)
    assert pages["summary"].startswith("**Failed.**") and "fail" in cells(pages["failed-checks"])
