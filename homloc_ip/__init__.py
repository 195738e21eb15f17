"""The best cycle of a homology class over Z2, with proof.

The names listed in `__init__.pyi` are the public interface, and every other module is private.
Each name is loaded on first use, so importing the package waits for neither Numba nor a solver.
"""

import lazy_loader

from homloc_ip import results

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

results.view = lambda *arguments, **options: __getattr__("view")(*arguments, **options)
