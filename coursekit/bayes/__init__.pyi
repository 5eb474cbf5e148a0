from .adjacency import from_bugs as from_bugs
from .adjacency import to_bugs as to_bugs
