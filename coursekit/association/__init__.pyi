from .global_tests import geary as geary
from .global_tests import moran as moran
from .residuals import moran_residuals as moran_residuals
from .result import AssociationTest as AssociationTest
