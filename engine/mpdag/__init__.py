"""Causal inference from a learned graph plus what the analyst already knows.

The names in `__all__` are the public interface. The subpackages are not.
"""

import lazy_loader

from .base.moved import find_moved_modules as _find_moved_modules

__version__ = "0.1.0"

# __init__.pyi lists the names. Each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_find_moved_modules()
