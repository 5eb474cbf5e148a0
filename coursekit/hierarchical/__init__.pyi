from .conditional import posterior_covariance as posterior_covariance
from .conditional import posterior_graph as posterior_graph
from .gibbs import fit_hierarchical as fit_hierarchical
from .priors import GammaPrior as GammaPrior
from .results import PosteriorSample as PosteriorSample
from .sar import fit_bayesian_sar as fit_bayesian_sar
