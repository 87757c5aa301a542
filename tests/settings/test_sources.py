import datetime as dt
import re
import tomllib
from pathlib import Path

import pytest

from shelfwise.cli.main import build_parser, main
from shelfwise.cli.options import read_settings
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings
from shelfwise.settings.sources import load_settings


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_flags_beat_variables_which_beat_the_file(monkeypatch):
    Path("shelfwise.toml").write_text(
        'policy = "kl"\nconfidence = 0.5\nshard_size = 7\nworkers = 3'
    )
    monkeypatch.setenv("SHELFWISE_POLICY", "scarf")
    monkeypatch.setenv("SHELFWISE_CONFIDENCE", "0.6")
    flags = ["run", "--policy", "cohen", "--set", "seasonal=false", "--set", "workers="]
    found = read_settings(build_parser().parse_args(flags))
    assert (found.policy, found.confidence, found.shard_size) == ("cohen", 0.6, 7)
    assert (found.seasonal, found.workers) == (False, None)


def test_a_path_in_the_file_counts_from_the_files_folder(tmp_path, monkeypatch):
    Path("etc").mkdir()
    Path("etc/shop.toml").write_text('db = "shop.duckdb"')
    monkeypatch.setenv("SHELFWISE_CONFIG", "etc/shop.toml")
    assert load_settings().db == tmp_path / "etc" / "shop.duckdb"


def test_a_variable_can_hold_a_mapping_as_json(monkeypatch):
    monkeypatch.setenv("SHELFWISE_INPUTS", '{"sales": {"table": "till"}}')
    assert load_settings().inputs["sales"].table == "till"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("confidense = 0.8", "shelfwise.toml.*Did you mean 'confidence'"),
        ("policy = auto", "not valid TOML.*line 1"),
        ('time_zone = "Mars/Olympus"', "IANA"),
        ('[inputs.sale]\ntable = "t"', "Did you mean 'sales'"),
        ('[inputs.sales]\ntabel = "t"', "Did you mean 'table'"),
        ('[inputs.sales]\ncolumns = { unit = "qty" }', "Did you mean 'units'"),
        ('[inputs.sales]\ntable = "t"\nquery = "SELECT 1"', "not both"),
    ],
)
def test_a_mistake_in_the_file_is_named(text, message):
    Path("shelfwise.toml").write_text(text)
    with pytest.raises(ShelfwiseError, match=message):
        load_settings()


def test_a_mistyped_variable_is_named(monkeypatch):
    monkeypatch.setenv("SHELFWISE_POLCY", "kl")
    with pytest.raises(ShelfwiseError, match=r"SHELFWISE_POLCY.*'policy'"):
        load_settings()


def test_today_is_the_shops_date():
    # These zones are 25 hours apart, so they never share a date.
    east, west = (Settings(time_zone=f"Pacific/{n}").today() for n in ("Kiritimati", "Pago_Pago"))
    assert east - west >= dt.timedelta(1)


def test_init_lists_every_setting_and_each_line_works_once_uncommented():
    assert main(["init"]) == 0
    assert load_settings() == Settings()
    text = Path("shelfwise.toml").read_text()
    assert set(re.findall(r"^# \[?(\w+)(?: =|\.)", text, re.MULTILINE)) >= {*Settings.model_fields}
    values = tomllib.loads(re.sub(r"^# (\w+ = .+|\[.+)$", r"\1", text, flags=re.MULTILINE))
    uncommented = Settings.parse(values)
    assert set(uncommented.inputs) == {"sales", "items"}
    assert uncommented.model_copy(update={"inputs": {}}) == Settings(db="shelfwise.duckdb")


def test_init_never_overwrites(capsys):
    assert main(["init", "--db", "mine.duckdb"]) == 0
    assert main(["init"]) == 1
    assert "already exists" in capsys.readouterr().err
    assert load_settings().db.name == "mine.duckdb"
