"""Figures, as a reason gives them."""


def quantity(value: float) -> str:
    """A quantity as a buyer would say it."""
    return f"{value:,.0f}" if value >= 99.5 else f"{round(value, 1 if value >= 3 else 2):g}"
