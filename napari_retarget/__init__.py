"""Content-aware resizing and editing of images.

The public names are listed in `__init__.pyi` and load on first use, so that the command line
starts without waiting for numba.
"""

import lazy_loader

from .core.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
