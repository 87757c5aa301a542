import pytest

from benchmarks.papers.__main__ import main as rerun_papers
from shelfwise import models


@pytest.mark.parametrize("name", models.__all__)
def test_every_public_model_is_a_documented_function_or_class(name):
    assert callable(getattr(models, name))
    assert getattr(models, name).__doc__


def test_the_papers_experiments_run(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["papers", "--quick"])
    rerun_papers()
    report = capsys.readouterr().out
    assert report.count("\n## ") + report.startswith("## ") == 5
