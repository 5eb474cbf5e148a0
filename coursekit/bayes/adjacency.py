"""The converters for GeoBUGS's vectors. They live with the graphs, as `read_graph` needs them."""

from ..graphs.bugs_vectors import from_bugs, to_bugs

__all__ = ["from_bugs", "to_bugs"]
