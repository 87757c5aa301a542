"""Retail replenishment that treats sold-out days as censored demand."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shelfwise.errors import ShelfwiseError

if TYPE_CHECKING:
    from shelfwise.planning.api import plan
    from shelfwise.pricing.api import price

__all__ = ["ShelfwiseError", "plan", "price"]
__version__ = "0.1.0"

# Imported on first use, so that `shelfwise --help` does not wait for pandas.
_LAZY = {"plan": "shelfwise.planning.api", "price": "shelfwise.pricing.api"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'shelfwise' has no attribute {name!r}")
