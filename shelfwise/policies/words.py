"""Figures and phrases, as a reason gives them."""

EMPTY_SHELF = (
    "An empty shelf sells nothing and so shows nothing of demand: this order will not correct "
    "itself. Stock some by override"
)


def quantity(value: float) -> str:
    """A quantity as a buyer would say it."""
    return f"{value:,.0f}" if value >= 99.5 else f"{round(value, 1 if value >= 3 else 2):g}"
