from .implied import implied_covariance as implied_covariance
from .implied import neighbour_correlations as neighbour_correlations
from .walks import covariance_series as covariance_series
from .walks import eigenvalue_ratio as eigenvalue_ratio
