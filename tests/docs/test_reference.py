import re
import tomllib

import pytest

from shelfwise.expectations.daily import SUITES
from shelfwise.planning.result import COLUMNS
from shelfwise.settings import Settings
from shelfwise.tables import INPUT_TABLES
from tests.docs.reference import DOCS, PAGES, current, read_schema


@pytest.mark.parametrize("page", PAGES)
def test_the_reference_pages_are_in_step_with_the_code(page):
    assert (DOCS / page).read_text() == current(page), "Run: python -m tests.docs.reference"


def test_the_schema_has_the_columns_that_the_code_uses_and_describes_each():
    schema = {name: (comment, columns) for name, _, comment, columns in read_schema()}
    assert all(comment and all(c[2] for c in columns) for comment, columns in schema.values())
    expected = {name: {*columns, "run_id"} for name, columns in COLUMNS.items()}
    expected |= {name: {*table.columns} for name, table in INPUT_TABLES.items()}
    assert {name: {column[0] for column in schema[name][1]} for name in expected} == expected


def test_every_rule_is_listed_with_its_effect():
    listed = re.findall(r"^\| `(\w+)` \| (\w+) \|", (DOCS / "checks.md").read_text(), re.MULTILINE)
    assert listed == [(rule.name, rule.effect) for rules in SUITES.values() for rule in rules]


@pytest.mark.parametrize(
    "page",
    ["settings.md", "warehouse.md", "loading.md", "layouts.md", "operations.md", "checks.md"],
)
def test_the_example_settings_are_valid(page):
    examples = re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    assert examples
    for example in examples:
        assert Settings.parse(tomllib.loads(example)) != Settings()
