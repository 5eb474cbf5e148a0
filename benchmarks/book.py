"""The build of the book: cold, with nothing changed, and after an edit to one chapter's code."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from coursekit._paths import ROOT

from .harness import Measured, Row

BUILD = (
    "import sys, pathlib; from coursekit.site.build import build; "
    "root = pathlib.Path(sys.argv[1]); build(root, root / '_build')"
)


def build(root: Path, expected: str) -> Measured:
    start = time.perf_counter()
    command = [sys.executable, "-c", BUILD, str(root)]
    said = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    if expected not in said:
        raise AssertionError(f"The build should have said {expected!r}:\n{said}")
    print(said, file=sys.stderr)
    return Measured(time.perf_counter() - start)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name in ("book", "data", "exercises"):
            shutil.copytree(ROOT / name, root / name)
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(ROOT / name, root)
        cold = build(root, "unchanged: 0")
        yield Row("The book, cold", cold)
        yield Row("The book, unchanged", build(root, "Pages to run: 0;"), "cold", cold)
        with (root / "book" / "03-moran-geary.md").open("a", encoding="utf-8") as chapter:
            chapter.write("\n```{code-cell} ipython3\nedited = True\n```\n")
        yield Row("The book, one chapter edited", build(root, "Pages to run: 1;"), "cold", cold)
