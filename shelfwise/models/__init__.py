"""The mathematics: arrays in, frozen dataclasses out, no I/O.

`__init__.pyi` lists the public names. Each is imported on first use, since some need cvxpy or
lifelines.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
