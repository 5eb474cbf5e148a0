"""Grade a class of solved notebooks, and run the same notebooks in turn with nbclient."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from coursekit.exercises.notebooks import notebook_text
from coursekit.exercises.sets import select

from .harness import Measured, Row, race

EXERCISE = "12-new-york"


def rows(notebooks: int = 40) -> Iterator[Row]:
    """Wall-clock seconds for each way. Ours is the whole command, from start-up to report."""
    text = notebook_text(select([EXERCISE])[0], solved=True)
    with tempfile.TemporaryDirectory() as name:
        submissions, out = Path(name, "class"), Path(name, "out")
        paths = [submissions / f"student {k}" / "work.ipynb" for k in range(notebooks)]
        for path in paths:
            path.parent.mkdir(parents=True)
            path.write_text(text, encoding="utf-8")

        start = time.perf_counter()
        command = [sys.executable, "-m", "coursekit", "grade", str(submissions), "--out", str(out)]
        printed = subprocess.run(command, check=True, capture_output=True).stdout
        ours = time.perf_counter() - start
        with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
            full = sum(row["score"] == row["max_score"] for row in csv.DictReader(file))
        if full != notebooks:
            raise RuntimeError(f"Only {full} of {notebooks} solved notebooks earned full marks.")

        start = time.perf_counter()
        for path in paths:
            client = NotebookClient(nbformat.read(path, 4), timeout=600)
            client.execute(cwd=str(path.parent), stderr=subprocess.DEVNULL)
        theirs = time.perf_counter() - start
    sandbox = "without" if b"No sandbox" in printed else "in"
    case = f"Grading {notebooks} notebooks, {sandbox} a sandbox"
    yield race(case, Measured(ours), "nbclient, one by one", Measured(theirs), 1.7)
