"""The spatial distributions of GeoBUGS, for NumPyro (chapters 15 and 16)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
