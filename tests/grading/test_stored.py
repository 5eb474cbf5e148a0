"""What users stored with a release still opens. Never regenerate the files in stored/."""

import ast
import json
import shutil
from pathlib import Path

import pytest
from grading.classroom import rows

from coursekit.cli import main
from coursekit.exercises.sets import select

RELEASES = sorted((Path(__file__).parent / "stored").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def signatures(exercise):
    functions = {name: node for cell in exercise.cells for name, node in cell.functions.items()}
    return [f"{task.name}({ast.unparse(functions[task.name].args)})" for task in exercise.tasks]


@each_release
def test_a_stored_notebook_and_gradebook_keep_their_marks(release, tmp_path):
    folder = shutil.copytree(release, tmp_path / "stored")
    assert main(["grade", str(folder / "in"), "--out", str(folder / "out"), "--no-sandbox"]) == 0
    (row,) = rows(folder / "out" / "grades.csv")
    assert (row["score"], row["written_score"], row["total"]) == ("14", "2.5", "16.5")
    assert row["seed"] == str(json.loads((release / "out/.grading/run.json").read_bytes())["seed"])


@each_release
def test_every_released_task_is_still_asked_in_the_same_way(release):
    released = json.loads((release / "tasks.json").read_bytes())
    now = {exercise.name: signatures(exercise) for exercise in select()}
    assert [
        (name, task) for name, tasks in released.items() for task in tasks if task not in now[name]
    ] == []
