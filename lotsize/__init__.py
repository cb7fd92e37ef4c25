"""How often to make or order each item, with a proven limit on what any other plan could save.

`__init__.pyi` lists the public names. Each is imported on first use, so that `import lotsize` is instant.
"""

import lazy_loader

from lotsize.base.version import VERSION as __version__  # noqa: F401

_SUBPACKAGES = ("cyclic", "dynamic", "models", "report", "solvers", "stochastic")
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# The subpackages stay out, so that `from lotsize import *` loads no solver.
__all__ = [name for name in __all__ if name not in _SUBPACKAGES]
