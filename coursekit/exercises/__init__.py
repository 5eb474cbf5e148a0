"""Exercise sets: `task` is for their authors, and `Workbook` for their notebooks.

``docs/exercise-sets.md`` describes the format.
"""

from .tasks import task
from .workbook import Workbook

__all__ = ["Workbook", "task"]
