"""One way to call HiGHS on a mixed-integer program: repeatable, and silent."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp

from shelfwise.models.batch import Array


def maximise(
    gains: Array,
    rules: Sequence[LinearConstraint],
    most: ArrayLike,
    is_whole: ArrayLike,
    *,
    gap: float,
    nodes: int,
) -> Array | None:
    """The best variables from 0 to `most` that were found, or None.

    The search ends at the relative `gap` or after `nodes`. It never ends by the clock, so every
    run ends alike.
    """
    with _silence():
        return milp(
            -gains,
            constraints=rules,
            integrality=is_whole,
            bounds=Bounds(0, most),
            options={"node_limit": nodes, "mip_rel_gap": gap},
        ).x


@contextmanager
def _silence() -> Iterator[None]:
    """SciPy's build of HiGHS prints a line of debugging now and then, whatever its options say."""
    with ExitStack() as stack:
        with suppress(OSError, ValueError, AttributeError):  # there is no standard output
            sys.stdout.flush()
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(stack.enter_context(Path(os.devnull).open("w")).fileno(), 1)
        yield
