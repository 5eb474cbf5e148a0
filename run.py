"""Run any part of the course with nothing installed but Python 3.11 or newer.

    python run.py book          build the website (--serve also serves it)
    python run.py lab           copy the exercises to notebooks/ and open JupyterLab
    python run.py test          run the tests; further arguments go to pytest
    python run.py lint          run ruff and mypy
    python run.py bench         run the benchmarks
    python run.py grade ...     this and anything else goes to the coursekit command

The first run makes .venv from requirements.txt, which needs the network and a few minutes.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Holds "installing" while pip works, and then a fingerprint of what it installed.
STAMP = VENV / "coursekit-installed.txt"


def fingerprint() -> str:
    """Changes with the requirements, and when the folder is moved, which breaks a venv."""
    files = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    return hashlib.sha256(files + os.fsencode(ROOT)).hexdigest()


def python(*arguments: str, cwd: Path | None = None) -> int:
    """Run the environment's Python and return its exit status."""
    with subprocess.Popen([str(PYTHON), *arguments], cwd=cwd) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:  # the child has had it too, and decides when to stop
                continue


def starts() -> bool:
    """Whether the environment's Python still runs; an upgrade of the system's can break it."""
    try:
        return subprocess.run([str(PYTHON), "-c", ""], capture_output=True).returncode == 0
    except OSError:
        return False


def install() -> None:
    """Make .venv, unless it is complete and current."""
    state = STAMP.read_text("utf-8") if STAMP.is_file() else ""
    if state == fingerprint() and starts():
        return
    if state == "installing":
        print("The last install did not finish, so it starts again.")
    # Always from nothing: pip trusts a half-written package. Its cache saves the downloads.
    print("[1/3] Making .venv", flush=True)
    try:
        venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Could not make .venv: {error}\nClose any program that is using it. On Debian and "
            "Ubuntu, install the package python3-venv."
        )
    STAMP.write_text("installing", "utf-8")
    steps = {
        "[2/3] Installing the pinned packages": ["-r", "requirements.txt"],
        "[3/3] Installing coursekit": ["--no-build-isolation", "-e", "."],
    }
    for title, arguments in steps.items():
        print(title, flush=True)
        pip = ["-m", "pip", "install", "--disable-pip-version-check", "--compile", "--no-deps"]
        if python(*pip, *arguments, cwd=ROOT):
            sys.exit("The install stopped, for the reason above. Run the same command to retry.")
    STAMP.write_text(fingerprint(), "utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this file is run by whatever Python is there)
        sys.exit(f"The course needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if not arguments or arguments[0] in {"-h", "--help", "help"}:
        print(__doc__)
        return 0
    install()
    command, *rest = arguments
    if command == "test":
        workers = [] if rest else ["-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup"]
        return python("-m", "pytest", *workers, *rest, cwd=ROOT)
    if command == "lint":
        checks = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]]
        return int(any([python("-m", *check, cwd=ROOT) for check in checks]))  # noqa: C419
    if command == "bench":
        return python("-m", "benchmarks", *rest, cwd=ROOT)
    return python("-m", "coursekit", *arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
