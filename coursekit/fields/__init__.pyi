from .brook import BrookJoint as BrookJoint
from .brook import brook_joint as brook_joint
from .brook import brook_log_ratio as brook_log_ratio
from .car import car_precision as car_precision
from .car import simulate_car as simulate_car
from .gibbs import gibbs_car as gibbs_car
