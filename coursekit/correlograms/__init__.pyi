from .binary import log_odds_correlogram as log_odds_correlogram
from .moran_by_lag import correlogram as correlogram
from .moran_by_lag import distance_correlogram as distance_correlogram
from .result import Correlogram as Correlogram
