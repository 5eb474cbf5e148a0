"""Install the wheel as a student would, far from the checkout, and use it.

The folder's name has a space and accents, and the console is Windows-1252.
"""

import csv
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check(folder: Path) -> None:
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")

    def run(*command: str | Path, fails: bool = False) -> str:
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
        said = (done.stdout + done.stderr).decode("cp1252", "replace")
        if bool(done.returncode) != fails:
            sys.exit(f"{command} ended with status {done.returncode}:\n{said}")
        return said

    pip = ("-m", "pip", "--disable-pip-version-check")
    run(sys.executable, *pip, "wheel", "--no-deps", "--no-build-isolation", ROOT)
    venv.create(folder / "env", with_pip=True)
    wheel = next(folder.glob("coursekit-*.whl"))
    run(scripts / "python", *pip, "install", "--compile", "-c", ROOT / "requirements.txt", wheel)
    installed = run(scripts / "python", *pip, "freeze").lower()
    assert "jax" not in installed and "sphinx" not in installed, installed

    coursekit = scripts / "coursekit"
    for extra in ("book", "lab"):
        assert f"'{extra}' extra" in run(coursekit, extra, fails=True)
    use_bayes = "import coursekit as ck; ck.bayes.car_normal(ck.datasets.six_areas_graph(), 1.0)"
    assert "'bayes' extra" in run(scripts / "python", "-c", use_bayes, fails=True)

    run(coursekit, "notebooks", "turma/Conceição", "--solved")
    run(coursekit, "grade", "turma", "--out", "notas")
    with (folder / "notas" / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["exercise"]]
    assert len(rows) == len(list(ROOT.glob("exercises/*/checks.py"))), rows
    assert all(row["student"] == "Conceição" for row in rows), rows
    assert all(float(row["score"]) == float(row["max_score"]) > 0 for row in rows), rows
    print(f"The installed wheel released and graded {len(rows)} exercise sets.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="estatística espacial ") as scratch:
        check(Path(scratch))
