"""Random demand with a cost for each order: reorder points and order-up-to levels, coordinated by supplier."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
