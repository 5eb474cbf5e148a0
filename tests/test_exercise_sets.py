"""Every folder in exercises/ is a complete set that marks rightly."""

import pytest

from coursekit.exercises.sets import COURSE_SETS, ExerciseSet
from coursekit.exercises.verify import problems

FOLDERS = sorted(path for path in COURSE_SETS.glob("[0-9]*") if path.is_dir())
each_set = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


@each_set
def test_set_is_complete(folder):
    exercise = ExerciseSet(folder)
    assert len(exercise.tasks) >= 4
    assert [task.name for task in exercise.tasks if len(task.mistakes) < 2] == []
    widgets = [
        name
        for cell in exercise.cells
        if "@workbook.explorer" in cell.source
        for name in cell.functions
        if cell.source.split()[-1] == name
    ]
    assert widgets, "no cell ends by showing a function made with @workbook.explorer"


@each_set
def test_set_marks_rightly(folder):
    assert problems(ExerciseSet(folder), seeds=5) == []


@each_set
def test_the_book_prints_no_solution(folder):
    """A chapter may give a formula, but not a task's whole answer ready to paste."""
    pages = (COURSE_SETS.parent / "book").rglob("*.md")
    book = "".join("".join(page.read_text("utf-8").split()) for page in pages)
    solutions = ["".join("".join(cell.solutions).split()) for cell in ExerciseSet(folder).cells]
    bare = [text.removeprefix("return") for text in solutions]
    assert [text for text in bare if len(text) >= 30 and text in book] == []
