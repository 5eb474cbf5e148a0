from ._files import sample_file as sample_file
from .areas import read_areas as read_areas
from .diagnosis import MapCheck as MapCheck
from .diagnosis import check_map as check_map
from .neighbour_files import read_graph as read_graph
from .neighbour_files import write_gal as write_gal
from .tables import read_table as read_table
