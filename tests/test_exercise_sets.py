"""Every folder in exercises/ is a complete set that marks rightly."""

import sys
from contextlib import closing
from pathlib import Path

import pytest
from exercises.trying import solved_names, verdict

from coursekit.exercises.mutation.survey import survey
from coursekit.exercises.mutation.trial import Trial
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
def test_set_marks_rightly(folder, monkeypatch):
    for name in ("arviz", "numpyro"):  # as on the light install
        monkeypatch.setitem(sys.modules, name, None)
    assert problems(ExerciseSet(folder), seeds=5) == []


@pytest.fixture(scope="module")
def trial():
    with closing(Trial()) as started:
        yield started


@each_set
def test_no_mutant_in_a_sample_survives(folder, trial):
    """`coursekit verify` tries them all, on 20 seeds."""
    found = survey(ExerciseSet(folder), trial, seeds=2, sample=25)
    assert found.problems == [] and found.tried > 0


@each_set
def test_the_released_solutions_keep_full_marks(folder):
    released = Path(__file__).parent / "exercises" / "released" / f"{folder.name}.txt"
    if not released.is_file():
        pytest.skip("The set is newer than the release.")
    exercise = ExerciseSet(folder)
    names = solved_names(exercise, released.read_text("utf-8"))
    for task in exercise.tasks:
        assert verdict(task, names, seed=101).passed, task.name


@each_set
def test_the_book_prints_no_solution(folder):
    """A chapter may give a formula, but not a task's whole answer ready to paste."""
    pages = (COURSE_SETS.parent / "book").rglob("*.md")
    book = "".join("".join(page.read_text("utf-8").split()) for page in pages)
    solutions = ["".join("".join(cell.solutions).split()) for cell in ExerciseSet(folder).cells]
    bare = [text.removeprefix("return") for text in solutions]
    assert [text for text in bare if len(text) >= 30 and text in book] == []
