from ._files import sample_file as sample_file
from .tables import read_table as read_table
