from .fits import fit_spacetime as fit_spacetime
from .results import SpaceTimeFit as SpaceTimeFit
from .simulation import simulate_spacetime as simulate_spacetime
from .structure import spacetime_weights as spacetime_weights
