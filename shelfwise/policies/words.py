"""Figures and phrases, as a reason gives them."""

EMPTY_SHELF = (
    "An empty shelf sells nothing and so shows nothing of demand: this order will not correct "
    "itself. Stock some by override"
)


def quantity(value: float) -> str:
    """A quantity as a buyer would say it."""
    if value >= 99.5:
        return f"{value:,.0f}"
    return (f"{value:.1f}" if value >= 3 else f"{value:.2f}").rstrip("0").rstrip(".")
