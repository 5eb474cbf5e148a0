import re

import nbformat
import pytest

from coursekit._paths import ROOT

FOLDER = ROOT / "exercises" / "17-your-own-data"
CELLS = nbformat.read(FOLDER / "project-template.ipynb", as_version=4).cells


def test_the_template_runs_in_any_folder(tmp_path, monkeypatch):
    import matplotlib

    monkeypatch.chdir(tmp_path)
    names = {}
    with matplotlib.rc_context(), pytest.warns(UserWarning, match="Dropped|Windows-1252"):
        for cell in CELLS:
            if cell.cell_type == "code":
                exec(cell.source, names)
    assert names["chosen"].nobs == 98
    assert names["graph"].n_components == 1


def test_the_template_ends_with_the_rubric_and_its_marks_add_up():
    rubric = (FOLDER / "rubric.md").read_text(encoding="utf-8").strip()
    assert CELLS[-1].source == rubric
    assert sum(map(int, re.findall(r"\| (\d+) \|", rubric))) == 100
