"""run.py's decisions about the environment, with pip replaced by a recorder."""

import importlib.util

import pytest

from coursekit._paths import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).write_text("", encoding="utf-8")
    module.PYTHON = tmp_path / module.PYTHON.relative_to(module.ROOT)
    module.ROOT, module.VENV = tmp_path, tmp_path / ".venv"
    module.STAMP = module.VENV / module.STAMP.name
    module.calls, module.status = [], 0

    def record(*arguments, cwd=None):
        module.calls.append(arguments)
        return module.status

    create = module.venv.create
    monkeypatch.setattr(module.venv, "create", lambda p, **o: create(p, **o | {"with_pip": False}))
    module.python = record
    return module


def installs(run):
    return sum("requirements.txt" in call for call in run.calls)


def test_installs_once_and_again_when_the_pins_change(run):
    run.main(["book", "--serve"])
    run.main(["book"])
    assert installs(run) == 1
    assert run.calls[-2:] == [("-m", "coursekit", "book", "--serve"), ("-m", "coursekit", "book")]
    (run.ROOT / "requirements.txt").write_text("numpy", encoding="utf-8")
    run.main(["book"])
    assert installs(run) == 2


def test_an_interrupted_install_starts_again_from_nothing(run, capsys):
    run.status = 1
    with pytest.raises(SystemExit, match="same command"):
        run.main(["test"])
    (run.VENV / "half-written").touch()
    run.status = 0
    assert run.main(["test"]) == 0
    assert "did not finish" in capsys.readouterr().out
    assert not (run.VENV / "half-written").exists()


def test_an_environment_whose_python_has_gone_is_rebuilt(run):
    run.main(["book"])
    run.PYTHON.unlink()
    run.main(["book"])
    assert installs(run) == 2


def test_failures_are_passed_on_and_help_installs_nothing(run):
    assert run.main(["--help"]) == 0
    assert run.calls == []
    run.install()
    run.status = 3
    assert (run.main(["test"]), run.main(["lint"])) == (3, 1)
