from .car import car_precision as car_precision
from .car import simulate_car as simulate_car
