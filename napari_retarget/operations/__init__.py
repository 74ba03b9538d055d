"""The public operations. Each checks its input once, calls a method, and renders.

They are listed in `__init__.pyi` and load on first use. Within them, a method is imported where it is called.
So a command imports only what its job needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
