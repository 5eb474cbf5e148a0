import os
import shutil

import numpy as np

from coursekit._paths import PACKAGE
from coursekit.site.execute import Cache, execute

STEPS = ["import coursekit._extras; print(getattr(coursekit._extras, 'MARK', 'old'))"]


def test_outputs_are_kept_until_something_that_they_depend_on_changes(tmp_path, monkeypatch):
    package, data = tmp_path.resolve() / "coursekit", tmp_path / "data"
    shutil.copytree(PACKAGE, package)
    data.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(package.parent))

    def cache():
        return Cache.open(tmp_path / "cache", package, data)

    def run():
        outputs, loaded = execute("page", STEPS)
        cache().store("page", STEPS, outputs, loaded)
        return outputs

    def append(path, text):
        with path.open("a", encoding="utf-8") as file:
            file.write(text)

    assert cache().load("page", STEPS) is None
    outputs = run()
    assert outputs[0][0]["text"] == "old\n"
    assert cache().load("page", STEPS) == outputs
    assert cache().load("page", [*STEPS, "1"]) is None

    append(package / "datasets.py", "\n# a module that the page does not load\n")
    assert cache().load("page", STEPS) == outputs

    append(package / "_extras.py", "\nMARK = 'new'\n")
    assert cache().load("page", STEPS) is None
    assert run()[0][0]["text"] == "new\n"

    with monkeypatch.context() as patch:
        patch.setenv("COURSEKIT_SEED_SHIFT", "987")
        assert cache().load("page", STEPS) is None
    assert cache().load("page", STEPS) is not None

    append(data / "table.csv", "1")
    assert cache().load("page", STEPS) is None


def test_a_new_package_keeps_the_outputs_but_a_new_version_does_not(tmp_path, monkeypatch):
    def install(name, version):
        (record := tmp_path / f"{name}.dist-info").mkdir(exist_ok=True)
        (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n", encoding="utf-8")
        os.utime(tmp_path, (0, len(list(tmp_path.iterdir()))))  # or the old listing is reused
        return Cache.open(tmp_path / "cache")

    monkeypatch.syspath_prepend(tmp_path)
    install("first", "1").store("page", STEPS, [[]], [])
    assert "second 1" in (cache := install("second", "1")).packages
    assert cache.load("page", STEPS) == [[]]
    assert install("first", "2").load("page", STEPS) is None


def test_the_switch_gives_a_chapter_other_seeds(monkeypatch):
    def draw(shift):
        monkeypatch.setenv("COURSEKIT_SEED_SHIFT", shift)
        code = "import numpy; print(numpy.random.default_rng(1).random())"
        return float(execute("page", [code])[0][0][0]["text"])

    assert draw("") == np.random.Generator(np.random.PCG64(1)).random() != draw("1")


def test_a_damaged_cache_is_ignored(tmp_path):
    (tmp_path / "page.json").write_text('{"key": ', encoding="utf-8")
    assert Cache.open(tmp_path).load("page", STEPS) is None
