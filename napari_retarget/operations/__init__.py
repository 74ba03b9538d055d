"""Every edit is a `Request`, and `running.run` runs them all. The public calls are in `calls`.

They are listed in `__init__.pyi` and load on first use. A method is imported where it is called, so that
a command imports only what its job needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
