"""SAR, CAR and lag regressions by maximum likelihood (chapters 9, 12 and 13)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
