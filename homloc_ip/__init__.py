"""The best cycle of a homology class over Z2, with proof.

The names listed in `_exports.pyi` are the public interface, and every other module is private.
Each name is loaded on first use, so importing the package waits for neither Numba nor a solver.
"""

from pathlib import Path as _Path

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(
    __name__, str(_Path(__file__).with_name("_exports.pyi"))
)
