"""Hardness reductions, the paper's figures and standard shapes."""

import lazy_loader

# The package's own lazy loader looks `generate` up as an attribute of this module.
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=["generate"])
