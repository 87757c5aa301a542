"""Compiled loops: the types that they take, and when the copy on disk may be used again."""

import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from shelfwise.models.batch import Array, Mask
from shelfwise.models.loops import compiled


@dataclass(frozen=True)
class Rows:
    units: Array
    seen: Mask


@compiled
def scaled_total(rows: Rows, factor: float) -> float:
    total = 0.0
    for at in range(len(rows.units)):
        total += factor * rows.units[at] * rows.seen[at]
    return total


@pytest.mark.parametrize(
    "units",
    [
        np.array([1.0, 2.0, 4.0]),
        np.array([1, 2, 4], np.int8),
        np.array([1.0, 9.0, 2.0, 9.0, 4.0])[::2],
        [1, 2, 4],
    ],
)
def test_arguments_of_any_type_or_layout_give_the_same(units):
    assert scaled_total(Rows(units, [1, 0, 1]), 100) == 500


def test_the_callers_array_can_still_be_written():
    units = np.ones(3)
    scaled_total(Rows(units, units > 0), 1)
    assert units.flags.writeable


STEPS = """
from shelfwise.models.loops import inlined
OFFSET = {offset}

@inlined
def step(units):
    return units * {factor}
"""
LOOP = """
from shelfwise.models.loops import compiled
from steps import OFFSET, step

@compiled
def loop(units: float) -> float:
    return step(units) + OFFSET
"""


def run_loop(folder, offset, factor):
    (folder / "steps.py").write_text(STEPS.format(offset=offset, factor=factor))
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kept")}
    command = [sys.executable, "-B", "-c", "import looping; print(looping.loop(10))"]
    paths = os.pathsep.join([str(folder), *sys.path])
    printed = subprocess.check_output(command, env=variables | {"PYTHONPATH": paths})
    return float(printed), len(list(folder.glob("kept/**/*.nbc")))


def test_a_loop_is_compiled_again_only_when_what_it_imports_has_changed(tmp_path):
    (tmp_path / "looping.py").write_text(LOOP)
    assert run_loop(tmp_path, offset=1, factor=2) == (21, 1)
    assert run_loop(tmp_path, offset=1, factor=2) == (21, 1)
    assert run_loop(tmp_path, offset=1, factor=3) == (31, 2)
    assert run_loop(tmp_path, offset=5, factor=3) == (35, 3)
