import subprocess
import sys

import pytest

from shelfwise.cli.main import main
from tests.files.reading import write


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "Day;Item;Stück;Till [b]\n03/04/2026;a;2;1\n03/04/2026;a;3;2\n", "s.csv")


def test_load_says_which_columns_it_used_and_ignored(capsys):
    assert main(["load", "--sales", "s.csv", "--column", "units=Stück", "--day-first"]) == 0
    assert capsys.readouterr().out.splitlines()[:4] == [
        "sales: 1 row from s.csv, 1 series, 2026-04-03 to 2026-04-03",
        "  used:    date (Day), sku (Item), units (Stück)",
        "  ignored: Till [b]",
        "  note:    2 lines were summed by day.",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to load"),
        (["--sales", "absent.csv"], "absent.csv: there is no such file"),
        (["--sales", "s.csv", "--column", "unit=Stück"], "Did you mean 'units'?"),
        (["--sales", "s.csv", "--column", "units=Stück"], "--month-first. Nothing was loaded."),
    ],
)
def test_a_mistake_exits_with_its_remedy(capsys, arguments, message):
    assert main(["load", *arguments]) == 1
    assert message in capsys.readouterr().err


def test_load_imports_neither_prefect_nor_great_expectations():
    script = (
        "import sys; from shelfwise.cli.main import main;"
        "assert main(['load', '--sales', 's.csv', '--column', 'units=Stück', '--day-first']) == 0;"
        "assert not {'prefect', 'great_expectations'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_unload_undoes_a_load_that_was_filtered_and_dated(tmp_path, capsys):
    write(tmp_path, "SKU,Qty,Channel\na,2,shop\na,9,trade", "day.csv")
    load = ["load", "--sales", "day.csv", "--date", "2024-01-02", "--add", "--where"]
    assert main([*load, "Chanel=shop"]) == 1
    assert "--where Chanel=shop applies to none" in capsys.readouterr().err
    assert main([*load, "Channel=shop"]) == 0
    assert "Left out 1 line by --where on Channel." in capsys.readouterr().out
    assert main(["unload"]) == 0
    assert "Rows taken out: 1." in capsys.readouterr().out
    assert main(["unload", "1"]) == 1
    assert "Load 1 is already undone" in capsys.readouterr().err
