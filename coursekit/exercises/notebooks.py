"""Make the student's notebook, or a solved one, from a set's master."""

import json
from collections.abc import Iterator

from .sets import ExerciseSet

#: Raised when a notebook made now could not be graded by an earlier coursekit.
FORMAT = 1

ANSWER_PROMPT = "*Double-click here, and replace this line with your answer.*"

_OPENING = """\
**How this notebook works.** Run the cells in order with Shift+Enter. In each task, replace
`raise NotImplementedError` with your code, keeping the function's name and the order of its
arguments, and then run the check below it. Marking calls your functions on new inputs, so they
must work from their arguments alone, and return their results unrounded. They should also leave
those arguments as they found them. You may add as many cells of your own as you like.

**When a check fails,** it shows the smallest input on which your function went wrong, and that
input's number. `workbook.example("name", 2)` gives you the arguments of input 2 of the task
`name`, as a tuple. Look at them in a cell of your own, or repeat the call with
`name(*workbook.example("name", 2))`. Leave out the number to see what a task receives before you
start on it."""

_CLOSING = """\
## Before you hand in

Restart the kernel and run all the cells, see that the table below says what you expect, and save.
Hand in this `.ipynb` file.

<small>Exercise set {name}, notebook format {format}.</small>"""


def points_text(points: float) -> str:
    return f"{points:g} point{'' if points == 1 else 's'}"


def sources(exercise: ExerciseSet, *, solved: bool = False) -> Iterator[tuple[str, str]]:
    """The type and text of each cell: the master's, with the checks put in."""
    points = {task.name: task.points for task in exercise.tasks}
    first_code = next(cell for cell in exercise.cells if cell.code)
    for cell in exercise.cells:
        if cell.written:
            answer = "\n".join(cell.solutions).strip() if solved else ANSWER_PROMPT
            heading = f"**Written answer: {cell.written}** ({points_text(cell.points)})"
            yield "markdown", cell.blank
            yield "markdown", f"{heading}\n\n{answer}"
            continue
        yield "code" if cell.code else "markdown", cell.solved if solved else cell.blank
        if cell is first_code:
            yield "markdown", _OPENING
            opening = f'workbook = Workbook("{exercise.name}")'
            yield "code", f"from coursekit.exercises import Workbook\n\n{opening}"
        for name in cell.functions:
            if name in points:
                yield "code", f'workbook.check("{name}")  # {points_text(points[name])}'
    yield "markdown", _CLOSING.format(name=exercise.name, format=FORMAT)
    yield "code", "workbook.check_all()"


def notebook_text(exercise: ExerciseSet, *, solved: bool = False) -> str:
    """The ``.ipynb`` file. The same master always gives the same text."""
    cells: list[dict] = [
        {"cell_type": kind, "id": f"cell-{k}", "metadata": {}, "source": text.splitlines(True)}
        | ({"execution_count": None, "outputs": []} if kind == "code" else {})
        for k, (kind, text) in enumerate(sources(exercise, solved=solved))
    ]
    metadata = {
        "coursekit": {"exercise": exercise.name, "format": FORMAT},
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
