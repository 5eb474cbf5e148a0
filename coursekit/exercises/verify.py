"""Prove that an exercise set marks as its author means it to."""

import ast
import inspect
import io
import pkgutil
import re
import warnings
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from typing import Any

import matplotlib.pyplot as plt

from .._extras import BAYES_PACKAGES
from ..explorers.core import Explorer
from .calls import attempt, explain, is_named
from .cases import Case, fresh_cases, practice_cases
from .luck import luck_problems
from .marking import Verdict, judge
from .notebooks import notebook_text, sources
from .sets import ExerciseSet
from .tasks import Task
from .workbook import Workbook


def problems(exercise: ExerciseSet, *, seeds: int, only: tuple[str, ...] = ()) -> list[str]:
    """What is wrong with a set, short of its mutants. `only` names the tasks to try."""
    if seeds < 1:
        raise ValueError("Try at least one seed.")
    found = list(_text_problems(exercise))
    quiet = warnings.catch_warnings(action="ignore")
    with chdir(exercise.folder), redirect_stdout(io.StringIO()), quiet:
        blank, blank_widgets = _run(exercise, found, solved=False)
        solved, solved_widgets = _run(exercise, found, solved=True)
        found += _widget_problems(blank_widgets, solved_widgets)
        for task in exercise.tasks:
            if only and task.name not in only:
                continue
            try:
                found += _task_problems(task, blank, solved, seeds)
            except Exception as error:
                place = explain(error, task.reference.__globals__)
                found.append(f"{task.name}: drawing cases in checks.py raised {place}")
    return list(dict.fromkeys(found))


def _text_problems(exercise: ExerciseSet) -> Iterator[str]:
    path = exercise.notebook_path
    if not path.is_file() or path.read_text(encoding="utf-8") != notebook_text(exercise):
        yield f"{path.name} is missing or out of date. Run: coursekit generate {exercise.folder}"
    student = "".join("".join(text for _, text in sources(exercise)).split())
    for cell in exercise.cells:
        for solution in cell.solutions:
            whole = "".join(solution.split()).removeprefix("return")
            if len(whole) >= 20 and whole in student:
                yield f"The student notebook gives away the solution {solution.strip()[:60]!r}."
        if not cell.code and re.search(r"```\{|^:::|\{[a-z:]+\}`", cell.source, re.M):
            yield f"Jupyter cannot show the MyST role or directive in {cell.source[:40]!r}."
    names = {task.name for task in exercise.tasks}
    first_code = next(cell for cell in exercise.cells if cell.code)
    if names & first_code.functions.keys():
        yield "Keep the first code cell for imports and data, and define tasks after it."
    for task in exercise.tasks:
        if len({mistake.hint for mistake in task.mistakes}) < len(task.mistakes):
            yield f"{task.name}: two wrong answers have the same hint."


def _run(
    exercise: ExerciseSet, found: list[str], *, solved: bool
) -> tuple[dict[str, Any], list[Explorer]]:
    """Run the notebook from top to bottom. Return its names and the explorers that it shows."""
    workbook = Workbook(exercise.name)
    namespace: dict[str, Any] = {"__name__": "__main__", "display": print, "workbook": workbook}
    workbook._namespace, workbook._exercise = namespace, exercise
    shown = []
    first_code = next(cell for cell in exercise.cells if cell.code)
    for cell in exercise.cells:
        if not cell.code:
            continue
        body = ast.parse(cell.solved if solved else cell.blank).body
        last = body.pop() if body and isinstance(body[-1], ast.Expr) else None
        try:
            exec(compile(ast.Module(body, []), "<cell>", "exec"), namespace)
            if isinstance(last, ast.Expr):
                shown.append(eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace))
        except Exception as error:
            found.append(
                f"In the {'solved' if solved else 'blank'} notebook, the cell that starts "
                f"{cell.source[:40]!r} raised {explain(error, namespace)}"
            )
        finally:
            plt.close("all")
        if cell is first_code and "workbook" in cell.source:
            found.append("`workbook` does not exist until after the first code cell.")
    if namespace["workbook"] is not workbook:
        found.append("The name `workbook` is taken by the checks. Use another.")
    return namespace, [each for each in shown if isinstance(each, Explorer)]


def _widget_problems(blank: list[Explorer], solved: list[Explorer]) -> Iterator[str]:
    waiting = False
    for before, after in zip(blank, solved, strict=False):
        label = f"The widget {after.alt[:40]!r}"
        try:
            placeholder = before.frame(dpi=30)
            waiting |= placeholder.text.endswith("Then move a control.")
            ends = [
                {name: each.values[k] for name, each in after.controls.items()} for k in (0, -1)
            ]
            frames = [after.frame(dpi=30, **settings) for settings in ({}, *ends)]
        except Exception as error:
            yield f"{label} raised {explain(error, {})}. Is it made by @workbook.explorer?"
            continue
        for frame in (placeholder, *frames):
            if frame.text.endswith("The task's check may help."):
                yield f"{label} cannot be drawn: {frame.text}"
        if frames[1] == frames[2]:
            yield f"{label} is the same at both ends of its controls."
    if solved and not waiting:
        yield "No widget draws from a function that the student writes."


def _task_problems(task: Task, blank: dict, solved: dict, seeds: int) -> Iterator[str]:
    def mark(function: Any, cases: list[Case], ready_made: tuple[str, ...]) -> Verdict:
        return judge(task, cases, attempt(function, [case.inputs for case in cases], ready_made))

    cases, solution = practice_cases(task, strict=True), solved.get(task.name)
    # Called bare, so that an error in the author's own comparison is seen.
    task.agree(cases[0].expected, cases[0].expected, cases[0].arguments)
    if mark(blank.get(task.name), cases, ()).kind != "blank":
        yield f"{task.name}: the blank function does not raise NotImplementedError."
    for name in task.ready_made:
        yield from _ready_made_problems(task, name, cases)
    if not (verdict := mark(solution, cases, task.ready_made)).passed:
        yield f"{task.name}: the master's solution fails in the notebook. {verdict.message}"
        return
    # Every grade starts with these cases, so what they reject is rejected on every seed.
    for mistake in task.mistakes:
        verdict = mark(mistake.function, cases, ())
        if verdict.kind != "mistake" or mistake.hint not in verdict.message:
            yield (
                f"{task.name}: the wrong answer `{mistake.function.__name__}` is told "
                f"{verdict.message!r} in place of its hint."
            )
    unseen = []
    for seed in range(1, seeds + 1):
        unseen += (fresh := fresh_cases(task, seed, strict=True))
        if not (verdict := mark(solution, fresh, ())).passed:
            yield f"{task.name}: the master's solution fails on seed {seed}. {verdict.message}"
            return
    yield from luck_problems(task, solution, cases, unseen)


def _ready_made_problems(task: Task, name: str, cases: list[Case]) -> Iterator[str]:
    try:
        target = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        # A student may have an extra that this computer lacks.
        if not isinstance(error, ModuleNotFoundError) or error.name not in BAYES_PACKAGES:
            yield f"{task.name}: the ready-made {name!r} does not exist."
        return
    if inspect.ismodule(target):
        if not is_named(name, target.__name__):
            yield f"{task.name}: call the ready-made module {name!r} {target.__name__!r}."
        return
    target = getattr(target, "fget", None) or getattr(target, "func", target)

    def borrow(*_arguments: Any) -> Any:
        required = [
            each
            for each in inspect.signature(target).parameters.values()
            if each.default is each.empty
        ]
        return target(
            *[None for each in required if each.kind <= each.POSITIONAL_OR_KEYWORD],
            **{each.name: None for each in required if each.kind == each.KEYWORD_ONLY},
        )

    if judge(task, cases, attempt(borrow, [cases[0].inputs], [name])).kind != "ready-made":
        yield (
            f"{task.name}: a call to {name!r} goes unnoticed. Name a function or class written in "
            "Python, by the name it is defined under, or a whole module."
        )
