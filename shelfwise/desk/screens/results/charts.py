"""The geometry of a small chart with a mark for each week."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

WIDTH, HEIGHT = 340, 124
LEFT, _TOP, _BOTTOM = 46, 8, 104


@dataclass(frozen=True)
class Mark:
    """It reaches from `top` down to `bottom`. A week that `is_part` is drawn hollow."""

    x: float
    top: float
    bottom: float
    is_part: bool
    title: str


@dataclass(frozen=True)
class Chart:
    """`lines` joins the marks of weeks that follow each other, where it is a chart of lines."""

    marks: list[Mark]
    lines: list[str] | None
    bar_width: float
    grid: list[tuple[float, str, bool]]
    weeks: list[tuple[float, str]]


def draw(
    mondays: Sequence[dt.date],
    spans: Sequence[tuple[float, float]],
    parts: Sequence[bool],
    words: Callable[[float], str],
    titles: Sequence[str],
    as_line: bool = False,
) -> Chart:
    """A bar for each week's span, or a point for its upper end. A span with NaN has neither."""
    ends = [end for span in spans for end in span if not math.isnan(sum(span))]
    low, high, step = _scale(min(ends if as_line else [0, *ends]), max(0, *ends))
    slot = (WIDTH - LEFT - 8) / len(mondays)

    def x(week: int) -> float:
        return round(LEFT + slot * (week + 0.5), 1)

    def y(value: float) -> float:
        return round(_BOTTOM - (value - low) / (high - low) * (_BOTTOM - _TOP), 1)

    marks, lines = [], [""]
    for week, (least, most) in enumerate(spans):
        if math.isnan(least + most):
            lines.append("")
        else:
            marks.append(Mark(x(week), y(most), y(least), parts[week], titles[week]))
            lines[-1] += f"{x(week)},{y(most)} "
    levels = [low + step * count for count in range(round((high - low) / step) + 1)]
    labelled = range(len(mondays) - 1, -1, -max(math.ceil(len(mondays) / 4), 1))
    return Chart(
        marks,
        [line for line in lines if line] if as_line else None,
        round(min(slot * 0.6, 22), 1),
        [(y(level), words(level), low < 0 and abs(level) < step / 2) for level in levels],
        [(x(week), f"{mondays[week].day} {mondays[week]:%b}") for week in labelled],
    )


def _scale(least: float, most: float) -> tuple[float, float, float]:
    """Round ends that hold both, two to four round steps apart."""
    rough = max((most - least) / 3, 0.01)
    power = 10 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough - 1e-12)
    low, high = math.floor(least / step + 1e-9) * step, math.ceil(most / step - 1e-9) * step
    if high == low:
        low, high = (low - step, high) if low > 0 else (low, high + step)
    return low, high, step
