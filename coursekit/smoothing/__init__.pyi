from .blend import blend_with_neighbours as blend_with_neighbours
from .blend import choose_alpha as choose_alpha
from .blend import neighbour_mean as neighbour_mean
from .rates import empirical_bayes as empirical_bayes
from .rates import funnel_limits as funnel_limits
