from .contiguity import contiguity_graph as contiguity_graph
from .contiguity import grid_graph as grid_graph
from .distance import distance_graph as distance_graph
from .distance import distances as distances
from .distance import inverse_distance_graph as inverse_distance_graph
from .distance import knn_graph as knn_graph
from .orders import higher_order_graph as higher_order_graph
