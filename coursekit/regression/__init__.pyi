from .fits import fit_car as fit_car
from .fits import fit_lag as fit_lag
from .fits import fit_sar as fit_sar
from .jacobian import log_determinant as log_determinant
from .jacobian import rho_bounds as rho_bounds
from .results import SpatialFit as SpatialFit
