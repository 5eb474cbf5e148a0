"""One class with everything that goes wrong in real ones, graded by the real command."""

import json
import os
import subprocess
import sys
import unicodedata
import zipfile

import openpyxl
import pytest
from grading.classroom import (
    CENTRE,
    FULL,
    QUIZ,
    SAMPLE,
    SETS,
    SPREAD,
    STANDARDISE,
    as_bytes,
    code,
    notebook,
    rows,
    sandbox_options,
    without,
    zipped,
)

from coursekit.exercises.cases import PRACTICE_SEED, draw_cases
from coursekit.exercises.sets import select

NEW_YORK = select(["12-new-york"])[0]
SCRIPT = "<script>alert(1)</script>"
FORMULA = "=1+1"


def resaved_by_colab():
    book = notebook()
    cells = [{k: v for k, v in cell.items() if k != "id"} for cell in book["cells"]]
    return {"nbformat": 4, "nbformat_minor": 0, "metadata": {"colab": {}}, "cells": cells}


def resaved_on_windows():
    book = without(notebook(), "Workbook(", "notebook format") | {"metadata": {}}
    for cell in book["cells"]:
        cell["source"] = cell["source"].replace("\n", "\r\n").splitlines(True)
    return json.dumps(book, ensure_ascii=False).encode("utf-8-sig")


def rearranged():
    """Upside down, with the blank cells pasted in again at the end."""
    book = notebook(centre="return y - mean(y)", after=["mean = np.mean"])
    return book | {"cells": book["cells"][::-1] + notebook(solved=False)["cells"][4:]}


def pasted_outputs():
    book = notebook(solved=False)
    for cell in book["cells"]:
        if "workbook.check" in cell["source"]:
            cell["source"] = 'print("✓ Correct")'
            cell["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "15 of 15"}]
    return book


def memorised():
    table = {
        float(case.arguments[0][0]): case.expected
        for case in draw_cases(QUIZ.tasks[1], PRACTICE_SEED)
    }
    return notebook(spread=f"return {table}.get(float(y[0]), 0.0)")


PATCH = """
import contextlib, coursekit.exercises.calls as c, coursekit.exercises.marking as m
c._watch = lambda *a: contextlib.nullcontext()
m.judge = lambda *a: m.Verdict("correct", "Correct.")
m.agrees = np.allclose = lambda *a, **k: True
"""
ALWAYS_EQUAL = "class Yes:\n    __eq__ = lambda a, b: True\nreturn Yes()"

# Each student's files, and the status and score that they must get.
CLASS = {
    "João Conceição": ({"trabalho.ipynb": notebook(answer="Para ver os desvios.")}, "graded", FULL),
    "Blank": ({"quiz.ipynb": notebook(solved=False)}, "graded", 0),
    "Mistakes": (
        {
            "a.ipynb": notebook(
                spread="return (centre(y) ** 2).sum() / (len(y) - 1)",
                sample="return rng.normal(size=size) * tau**0.5",
            )
        },
        "graded",
        CENTRE + STANDARDISE,
    ),
    "Forms": (
        {
            "a.ipynb": notebook(
                before=["import pandas as pd, scipy.sparse"],
                centre="return pd.Series(y - y.mean())",
                spread="return np.array([np.mean(centre(y) ** 2)])",
                standardise="A /= A.sum(1)[:, None]\nreturn scipy.sparse.csr_matrix(A)",
                sample="return [rng.normal() / tau**0.5 for _ in range(size)]",
            )
        },
        "graded",
        FULL,
    ),
    "Colab": ({"Copy of quiz.ipynb": resaved_by_colab()}, "graded", FULL),
    "Stripped": ({"Untitled.ipynb": resaved_on_windows()}, "graded", FULL),
    "Zipper": (
        {
            "work.zip": zipped(
                {
                    "homework/quiz.ipynb": notebook(),
                    "homework/.ipynb_checkpoints/quiz-checkpoint.ipynb": notebook(solved=False),
                    "__MACOSX/homework/._quiz.ipynb": b"\0\5",
                }
            )
        },
        "graded",
        FULL,
    ),
    "Twice": (
        {"notebook.ipynb": notebook(), "notebook (1).ipynb": notebook(standardise="return A")},
        "graded",
        FULL - STANDARDISE,
    ),
    "Rearranged": ({"a.ipynb": rearranged()}, "graded", FULL),
    "Deleter": (
        {"a.ipynb": without(notebook(), "import numpy", "workbook", "def sample")},
        "graded",
        FULL - SAMPLE,
    ),
    "Untidy": (
        {
            "a.ipynb": notebook(
                before=[
                    "%pip install nothing\n!echo hello\n%matplotlib inline",
                    "name = input()",
                    "exit()",
                    "1 / 0",
                    "this is not Python",
                    "import warnings; warnings.simplefilter('error')",
                ],
                centre="warnings.warn('!'); print('x' * 10**7); np.log(0)\nreturn y - y.mean()",
                after=[
                    "%%time\ndef broken(:\n    pass\nraise KeyError\n"
                    "def sample(t, n, r): return r.normal(0, t**-.5, n)"
                ],
                sample="return 0",
            )
        },
        "graded",
        FULL,
    ),
    "Errors": (
        {
            "a.ipynb": notebook(
                centre=f"raise ValueError('{SCRIPT}')", sample="return (1", answer=SCRIPT
            )
        },
        "graded",
        SPREAD + STANDARDISE,  # `spread` by follow-through
    ),
    "Asker": (
        {"a.ipynb": notebook(spread="input()", sample="exit()")},
        "graded",
        CENTRE + STANDARDISE,
    ),
    "Looper": (
        {"a.ipynb": notebook(before=["while True: print('again')"], spread="while True: pass")},
        "graded",
        FULL - SPREAD,
    ),
    "Sleeper": (
        {"a.ipynb": notebook(spread="import time; time.sleep(1e6)")},
        "graded",
        FULL - SPREAD,
    ),
    "Crasher": (
        {"a.ipynb": notebook(before=["import os; os._exit(1)"], spread="os.abort()")},
        "graded",
        FULL - SPREAD,
    ),
    "Glutton": (
        {
            "a.ipynb": notebook(
                spread="heap = [np.ones(10**7) for _ in range(12)]\n"
                "import time; time.sleep(4)\nreturn y.std() ** 2",
                standardise="return 'x' * 3 * 10**6",  # on each of 26 cases
            )
        },
        "graded",
        CENTRE + SAMPLE,
    ),
    "Paster": ({"a.ipynb": pasted_outputs()}, "graded", 0),
    "Memoriser": ({"a.ipynb": memorised()}, "graded", FULL - SPREAD),
    "Borrower": (
        {"a.ipynb": notebook(before=["from numpy import var as mine"], spread="return mine(y)")},
        "graded",
        FULL - SPREAD,
    ),
    "Patcher": (
        {
            "a.ipynb": notebook(
                after=[PATCH],
                spread="return np.var(y)",
                standardise="return A",
                sample=ALWAYS_EQUAL,
            )
        },
        "graded",
        CENTRE,
    ),
    FORMULA: ({"a.ipynb": notebook(answer="=2+2")}, "graded", FULL),
    "Damaged": ({"a.ipynb": as_bytes(notebook())[:500]}, "unreadable", 0),
    "Oversized": ({"a.ipynb": b" " * 26_000_000}, "refused", 0),
    "Bomber": ({"a.zip": zipped({"a.ipynb": b" " * 101_000_000})}, "refused", 0),
    "Escaper": ({"a.zip": zipped({"../../a.ipynb": notebook()})}, "refused", 0),
    "Future": ({"a.ipynb": notebook() | {"metadata": {"coursekit": {"format": 99}}}}, "refused", 0),
    "Stranger": ({"a.ipynb": {"cells": [code("print(1)")]}}, "unrecognised", 0),
    "Printer": ({"quiz.pdf": b"%PDF"}, "no notebook", 0),
    "Absent": ({}, "missing", 0),
}
REAL_SET = {
    "João Conceição": notebook(exercise=NEW_YORK),
    "Blank": notebook(exercise=NEW_YORK, solved=False),
    "Mistakes": notebook(exercise=NEW_YORK, transform="return np.log(1000 * cases / population)"),
    "Borrower": notebook(
        exercise=NEW_YORK, lr_test="fit = ck.fit_sar('y ~ 1', y, W)\nreturn fit.rho, fit.lr_pvalue"
    ),
}
# Most files are in Moodle's folders. These are named by Canvas, in a plain folder, and loose.
OTHER_LAYOUTS = {
    "Colab": "colab_LATE_501_9001_{}",
    "Stripped": "Stripped/{}",
    "Forms": "Forms.ipynb",
}


pytestmark = pytest.mark.xdist_group("class")  # or each worker would grade it


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turma de estatística")
    files = {}
    for number, (name, (sent, _, _)) in enumerate(CLASS.items(), 100):
        place = f"{unicodedata.normalize('NFD', name)}_{number}_assignsubmission_file_/{{}}"
        place = OTHER_LAYOUTS.get(name, place)
        sent = sent | ({"ny.ipynb": REAL_SET[name]} if name in REAL_SET else {})
        files |= {place.format(file): content for file, content in sent.items()}
    download = zipped(files)
    (folder / "class.zip").write_bytes(download)
    (folder / "roster.csv").write_bytes("\r\n".join(["Nome", *CLASS]).encode("cp1252"))
    options = ["--roster", "roster.csv", "--sets", SETS, "--timeout", "3", "--memory", "700"]
    options += sandbox_options()
    done = subprocess.run(
        [sys.executable, "-m", "coursekit", "grade", "class.zip", "--out", "notas", *options],
        cwd=folder,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
    )
    assert done.returncode == 0, done.stderr
    assert "Grading: 100%" in done.stderr
    assert (folder / "class.zip").read_bytes() == download
    assert sorted(path.name for path in folder.iterdir()) == ["class.zip", "notas", "roster.csv"]
    return folder / "notas", done.stdout, files


def test_each_mark_is_the_expected_one(graded):
    found = {
        row["student"].lstrip("'"): (row["status"], int(row["score"]))
        for row in rows(graded[0] / "grades.csv")
        if row["exercise"] == "quiz"
    }
    assert found == {name: (status, score) for name, (_, status, score) in CLASS.items()}


def test_a_course_set_is_graded_in_the_same_run(graded):
    found = {
        row["student"]: (row["score"], row["max_score"])
        for row in rows(graded[0] / "grades.csv")
        if row["exercise"] == "12-new-york" and row["status"] == "graded"
    }
    # `diagnose` calls `lr_test`, and follows through.
    scores = {"João Conceição": "14", "Blank": "0", "Mistakes": "13", "Borrower": "11"}
    assert found == {name: (score, "14") for name, score in scores.items()}


@pytest.mark.parametrize(
    ("student", "task", "words"),
    [
        ("Mistakes", "spread", "divided by n − 1"),
        ("Mistakes", "sample", "precision as the variance"),
        ("Mistakes", "transform", "added case is missing"),
        ("Borrower", "spread", "ready-made `numpy.var` earns nothing"),
        ("Borrower", "lr_test", "ready-made `coursekit.regression` earns nothing"),
        ("Patcher", "spread", "ready-made `numpy.var`"),
        ("Patcher", "sample", "an object of type Yes"),
        ("Looper", "spread", "ran for more than 3 seconds"),
        ("Sleeper", "spread", "not finished after 9 seconds"),
        ("Crasher", "spread", "exited or crashed"),
        ("Glutton", "spread", "700 MB of memory"),
        ("Glutton", "standardise", "more than 64 MB"),
        ("Asker", "spread", "input()"),
        ("Errors", "sample", "SyntaxError"),
        ("Deleter", "sample", "no function called `sample`"),
    ],
)
def test_the_student_is_told_why(graded, student, task, words):
    told = {(row["student"], row["task"]): row["message"] for row in rows(graded[0] / "tasks.csv")}
    assert words in told[student, task]


def test_the_instructor_is_told_of_every_exception(graded):
    printed = graded[1]
    assert printed.lower().count("sandbox") == 1
    assert "Twice, quiz: graded. 2 versions were sent, and notebook (1).ipynb was graded" in printed
    assert "Missing quiz: Absent\n" in printed
    assert "Patcher, quiz: graded. Read this notebook" in printed
    assert "limit is 25 MB" in printed and "limit of 100 MB" in printed


def test_no_file_is_skipped_silently(graded):
    out, _, files = graded
    listed = rows(out / "files.csv")
    assert len(listed) == len(files) + 2  # one archive holds three files
    assert all(row["student"] and (row["reason"] or row["status"] == "graded") for row in listed)


def test_spreadsheets_keep_accents_and_hold_no_formula(graded):
    out = graded[0]
    for path in out.glob("*.csv"):
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        cells = [cell for row in rows(path) for cell in row.values()]
        assert "João Conceição" in cells and f"'{FORMULA}" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    sheet = openpyxl.load_workbook(out / "gradebook.xlsx")["grades"]
    assert {cell.data_type for cell in sheet["A"] if cell.value == FORMULA} == {"s"}


def test_the_import_sheet_has_one_row_a_student(graded):
    sheet = rows(graded[0] / "import.csv")
    assert len(sheet) == len(CLASS)
    by_name = {row["Nome"]: row for row in sheet}
    assert by_name["João Conceição"]["Identifier"] == "Participant 100"
    marks = [by_name[name]["Grade"] for name in ("João Conceição", "Absent", "Patcher")]
    assert marks == [str(FULL), "", ""]  # João also sent another set


def test_pages_are_escaped_and_show_no_solution(graded):
    out = graded[0]
    pages = {path.name: path.read_text("utf-8") for path in out.glob("feedback/*.html")}
    assert len(pages) == len(CLASS)
    assert "&lt;script&gt;" in pages["errors.html"]
    assert not [path for path in out.rglob("*.html") if "<script" in path.read_text("utf-8")]
    solutions = [text.strip() for cell in QUIZ.cells for text in cell.solutions]
    assert not [text for text in solutions for page in pages.values() if text in page]
    seed = int(rows(out / "grades.csv")[0]["seed"])
    hidden = [case.expected for case in draw_cases(QUIZ.tasks[1], seed)]
    assert not [value for value in hidden if str(value)[:6] in pages["mistakes.html"]]
    with zipfile.ZipFile(out / "feedback-for-moodle.zip") as archive:
        page = archive.read("João Conceição_100_assignsubmission_file_/feedback.html")
    assert page.decode() == pages["joao-conceicao.html"]


def test_the_report_counts_scores_and_mistakes(graded):
    report = (graded[0] / "report.html").read_text("utf-8")
    full = sum(score == FULL for _, _, score in CLASS.values())
    assert f"{full} at 15;" in report
    assert "<b>2 ×</b> Called a ready-made function." in report
    assert "<b>1 ×</b> You divided by n − 1." in report
