import shutil

import pytest

from coursekit._paths import PACKAGE
from coursekit.site.execute import Cache

STEPS = ["import coursekit._extras; print(getattr(coursekit._extras, 'MARK', 'old'))"]


def test_outputs_are_kept_until_something_that_they_depend_on_changes(tmp_path, monkeypatch):
    package, data = tmp_path.resolve() / "coursekit", tmp_path / "data"
    shutil.copytree(PACKAGE, package)
    data.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(package.parent))

    def cache():
        return Cache.open(tmp_path / "cache", package, data)

    def append(path, text):
        with path.open("a", encoding="utf-8") as file:
            file.write(text)

    assert cache().load("page", STEPS) is None
    outputs = cache().run("page", STEPS)
    assert outputs[0][0]["text"] == "old\n"
    assert cache().load("page", STEPS) == outputs
    assert cache().load("page", [*STEPS, "1"]) is None

    append(package / "datasets.py", "\n# a module that the page does not load\n")
    assert cache().load("page", STEPS) == outputs

    append(package / "_extras.py", "\nMARK = 'new'\n")
    assert cache().load("page", STEPS) is None
    assert cache().run("page", STEPS)[0][0]["text"] == "new\n"

    append(data / "table.csv", "1")
    assert cache().load("page", STEPS) is None


def test_a_failing_cell_names_its_page_and_stores_nothing(tmp_path):
    cache = Cache.open(tmp_path)
    with pytest.raises(ValueError, match=r"(?s)page did not run.*ZeroDivisionError"):
        cache.run("page", ["1 / 0"])
    assert cache.load("page", ["1 / 0"]) is None


def test_a_damaged_cache_is_ignored(tmp_path):
    (tmp_path / "page.json").write_text('{"key": ', encoding="utf-8")
    assert Cache.open(tmp_path).load("page", STEPS) is None
