"""Retail replenishment that treats sold-out days as censored demand."""

import lazy_loader

__version__ = "0.2.0"

# `__init__.pyi` lists the public names. They are imported on first use, so that
# `shelfwise --help` does not wait for pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
