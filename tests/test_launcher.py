"""run.py's decisions about the environment, with pip replaced by a recorder."""

import ast
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from coursekit import _extras, _launcher
from coursekit._paths import ROOT


class Course:
    """A copy of the course. Whatever would run in its environment fails if it mentions `broken`."""

    def __init__(self, root):
        self.root, self.calls, self.broken = root, [], None

    def record(self, *arguments, cwd=None):
        self.calls.append(arguments)
        return 3 * (self.broken in arguments)

    def installs(self, *command):
        """What a command asks pip for."""
        self.calls.clear()
        _launcher.main(*command)
        return [call[-1] for call in self.calls if "-e" in call]


@pytest.fixture
def course(tmp_path, monkeypatch):
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).write_text("", encoding="utf-8")
    for name in ("book", "tests"):
        (tmp_path / name).mkdir()
    course, create = Course(tmp_path), venv.create
    monkeypatch.setattr(venv, "create", lambda p, **o: create(p, **o | {"with_pip": False}))
    monkeypatch.setattr(_launcher, "ROOT", tmp_path)
    monkeypatch.setattr(_launcher, "place", lambda root: root / ".venv")
    monkeypatch.setattr(_launcher.Environment, "run", course.record)
    return course


def test_each_command_adds_only_what_it_lacks_and_from_the_pins(course):
    assert course.installs("grade", "in") == ["."]
    assert course.calls[-1] == ("-m", "coursekit", "grade", "in")
    assert course.installs("notebooks", "here") == []
    assert course.installs("lab") == [".[lab]"]
    assert course.installs("book") == [".[site]", ".[bayes]"]
    assert course.installs("test") == [".[dev]"]
    assert "--constraint requirements.txt" in " ".join(course.calls[0])
    assert course.installs("lab") == course.installs("book") == []


def test_new_pins_or_a_python_that_has_gone_make_a_new_environment(course):
    course.installs("lab")
    (course.root / "requirements.txt").write_text("numpy", encoding="utf-8")
    assert course.installs("lab") == [".[lab]"]
    _launcher.Environment(course.root).python.unlink()
    assert course.installs("lab") == [".[lab]"]


def test_a_failed_install_leaves_what_worked_and_is_taken_up_again(course):
    course.installs("lab")
    course.broken = ".[site]"
    with pytest.raises(SystemExit, match="try again"):
        course.installs("book")
    assert course.installs("lab") == []

    (packages,) = course.root.glob(".venv/[Ll]ib/**/site-packages")
    for name in ("half-1.dist-info/METADATA", "whole-1.dist-info/INSTALLER"):
        (packages / name).parent.mkdir()
        (packages / name).touch()
    course.broken = None
    assert course.installs("book") == [".[site]", ".[bayes]"]
    assert [path.name for path in packages.iterdir()] == ["whole-1.dist-info"]


def test_the_book_goes_on_without_jax_and_says_so_once(course, capsys):
    course.broken = ".[bayes]"
    assert _launcher.main("book") == 0
    assert course.installs("book") == []
    assert capsys.readouterr().out.count("JAX could not be installed") == 1
    course.broken = None
    assert course.installs("install", "bayes") == [".[bayes]"]


def test_the_pins_can_be_given_up_for_good(course):
    course.installs("lab")
    assert course.installs("install", "--unpinned") == ["."]
    assert course.installs("lab") == [".[lab]"]
    assert "--constraint" not in course.calls[0]


def test_failures_are_passed_on(course):
    course.broken = "pytest"
    assert _launcher.main("test") == 3
    course.broken = "mypy"
    assert _launcher.main("lint") == 1


def test_what_cannot_work_is_refused_before_anything_is_installed(course, monkeypatch):
    with pytest.raises(SystemExit, match="no extra 'jax'"):
        _launcher.main("install", "jax")
    monkeypatch.setattr(_launcher, "WINDOWS", True)
    monkeypatch.setattr(_launcher, "_WINDOWS_PATH", _launcher._LONGEST_BUILT + 5)
    with pytest.raises(SystemExit, match="Move the folder"):
        _launcher.main("book")
    (course.root / "tests").rmdir()
    with pytest.raises(SystemExit, match="students' edition"):
        _launcher.main("test")
    assert course.calls == []


def test_on_windows_a_long_or_synchronised_folder_keeps_its_environment_elsewhere(monkeypatch):
    short, long, synced = Path("/c/course"), Path("/c", "x" * 90), Path("/OneDrive - UFMG/course")
    monkeypatch.setattr(_launcher, "WINDOWS", False)
    assert _launcher.place(long) == long / ".venv"
    monkeypatch.setattr(_launcher, "WINDOWS", True)
    assert _launcher.place(short) == short / ".venv"
    places = {_launcher.place(long), _launcher.place(synced)}
    assert [each.parent for each in places] == [Path.home() / ".coursekit"] * 2


def test_on_a_mac_a_folder_that_icloud_may_hold_keeps_its_environment_elsewhere(monkeypatch):
    monkeypatch.setattr(_launcher, "WINDOWS", False)
    monkeypatch.setattr(_launcher, "MAC", True)
    home = Path.home()
    assert _launcher.place(home / "code/course") == home / "code/course/.venv"
    for folder in ("Desktop", "Documents/2027", "Library/Mobile Documents/com~apple~CloudDocs"):
        assert _launcher.place(home / folder / "course").parent == home / ".coursekit"


def test_python_finds_the_course_under_an_accent_whatever_its_code_page(course, monkeypatch):
    root = course.root / "Área de Trabalho d'Ana"
    root.mkdir()
    for name in ("requirements.txt", "pyproject.toml", "the_course.py"):
        (root / name).touch()

    def pip(self, *arguments, cwd):
        (packages,) = root.glob(".venv/[Ll]ib/**/site-packages")
        (packages / "_editable_impl_coursekit.pth").write_text(str(root), encoding="utf-8")

    monkeypatch.setattr(_launcher.Environment, "run", pip)
    (environment := _launcher.Environment(root)).provide(())
    monkeypatch.setenv("LC_ALL", "C")
    subprocess.run([environment.python, "-c", "import the_course"], check=True)


def test_no_installed_path_is_longer_than_the_launcher_allows_for():
    from importlib.metadata import distributions

    names = [str(file) for each in distributions() for file in each.files or []]
    longest = max(len(f"/Lib/site-packages/{name}") for name in names if not name.startswith("."))
    assert 100 < longest <= _launcher._LONGEST_INSTALLED


@pytest.mark.parametrize("machine", ["x86_64", "arm64"])
def test_the_messages_and_the_requirements_agree_on_where_jax_exists(monkeypatch, machine):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (jax,) = (each for each in project["optional-dependencies"]["bayes"] if each.startswith("jax"))
    wanted = Requirement(jax).marker.evaluate(
        {"sys_platform": "darwin", "platform_machine": machine}
    )
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(_extras.platform, "machine", lambda: machine)
    monkeypatch.setattr(_extras, "find_spec", lambda _: None)
    with pytest.raises(ImportError, match="'bayes' extra" if wanted else "Intel Mac"):
        _extras.load_jax()


def test_help_needs_nothing_installed():
    done = subprocess.run([sys.executable, "-S", ROOT / "run.py"], capture_output=True, check=True)
    assert b"python run.py lab" in done.stdout


def test_run_py_has_no_syntax_that_an_old_python_lacks():
    source = (ROOT / "run.py").read_bytes().decode("ascii")
    kinds = {type(node) for node in ast.walk(ast.parse(source, feature_version=(3, 4)))}
    assert not kinds & {ast.JoinedStr, ast.FunctionDef, ast.Starred}


@pytest.mark.parametrize("version", ["2.7", "3.6", "3.7", "3.8", "3.9", "3.10"])
def test_an_old_python_is_told_what_is_needed(version):
    python = next(Path.home().glob(f".pyenv/versions/{version}.*/bin/python"), None)
    if python is None:
        pytest.skip(f"pyenv has no Python {version}")
    done = subprocess.run([python, ROOT / "run.py", "lab"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith(f"The course needs Python 3.11 or newer, and this is {version}.")
