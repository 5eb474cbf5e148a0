from .exact import Enumeration as Enumeration
from .families import autologistic as autologistic
from .families import autopoisson as autopoisson
from .families import potts as potts
from .model import AutoModel as AutoModel
from .pseudolikelihood import AutologisticFit as AutologisticFit
from .pseudolikelihood import fit_autologistic as fit_autologistic
