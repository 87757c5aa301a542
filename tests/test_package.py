import subprocess
import sys
from pathlib import Path

import pytest

from shelfwise import models


@pytest.mark.parametrize("name", models.__all__)
def test_every_public_model_is_a_documented_function_or_class(name):
    assert callable(getattr(models, name))
    assert getattr(models, name).__doc__


def test_the_papers_experiments_run():
    command = [sys.executable, "-m", "benchmarks.papers", "--quick"]
    report = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1])
    assert report.count("\n## ") + report.startswith("## ") == 5
