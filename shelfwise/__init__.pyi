from . import models as models
from .errors import ShelfwiseError as ShelfwiseError
from .planning.api import plan as plan
from .pricing.api import price as price

__version__: str
