"""The Gaussian hierarchical model and its Gibbs sampler (chapter 14)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
