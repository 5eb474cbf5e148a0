"""What run.py does: keep an environment with what each command needs, and run the command in it.

It runs before anything is installed, and so uses the standard library alone.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WINDOWS, MAC = os.name == "nt", sys.platform == "darwin"

_EVERYTHING = ("lab", "site", "dev", "bayes")
#: The extras of pyproject.toml that each command needs. Any other needs none.
NEEDS: dict[str, tuple[str, ...]] = {"lab": ("lab",)}
NEEDS |= dict.fromkeys(("book", "pdf", "handout"), ("site", "bayes"))
NEEDS |= dict.fromkeys(("test", "lint", "bench", "versions"), _EVERYTHING)
#: What each command needs that the students' edition lacks.
_SOURCES = {"book": "book", "pdf": "book", "handout": "book", "versions": ".ci"}
_SOURCES |= dict.fromkeys(("test", "lint", "bench"), "tests")

#: Windows takes paths of 259 characters. These are the longest within an environment and within
#: _build/, with room to spare.
_WINDOWS_PATH, _LONGEST_INSTALLED, _LONGEST_BUILT = 259, 175, 110


class Environment:
    """A virtual environment, and the list that it keeps of what has been installed in it."""

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, place(root)
        self.python = self.folder / ("Scripts/python.exe" if WINDOWS else "bin/python")
        self._stamp = self.folder / "coursekit-installed.txt"
        # Changes with the pins, and when the folder is moved, which breaks an environment.
        pins = (root / name for name in ("requirements.txt", "pyproject.toml"))
        self._state = _digest(*(path.read_bytes() for path in pins), os.fsencode(root))
        state, *self._done = self._stamp.read_text("utf-8").split() if self._sound() else [""]
        if state != self._state:
            self._done = []

    def provide(self, extras: tuple[str, ...], *, unpinned: bool = False) -> None:
        """Install the library and `extras`, unless they are there."""
        if not self._done or (unpinned and "unpinned" not in self._done):
            self._create(["made", "unpinned"] if unpinned else ["made"])
        wanted = [each for each in ("library", *extras) if each not in self._done]
        # The editable install needs its builder, which also comes from the pinned set.
        if "library" in wanted and not self._pip("hatchling", "editables"):
            sys.exit(_STOPPED)
        if wanted and not self._add(wanted):
            sys.exit(_STOPPED + ("" if "unpinned" in self._done else _UNPINNED))

    def try_bayes(self) -> None:
        """Try once for the one extra that the book and the tests can do without."""
        if not {"bayes", "no-bayes"} & set(self._done) and not self._add(["bayes"]):
            self._record("no-bayes")
            print("JAX could not be installed, for the reason above. Going on without it.")

    def run(self, *arguments: str, cwd: Path | None = None) -> int:
        """Run the environment's Python, and return its exit status."""
        interrupted = False
        with subprocess.Popen([str(self.python), *arguments], cwd=cwd) as child:
            while True:
                try:
                    status = child.wait()
                except KeyboardInterrupt:  # the child has had it too, and decides when to stop
                    interrupted = True
                    continue
                if interrupted and status:
                    sys.exit(130)
                return status

    def _sound(self) -> bool:
        """Whether it has a list and still starts; an upgrade of the system can break it."""
        try:
            started = subprocess.run([self.python, "-c", ""], capture_output=True)
            return bool(self._stamp.read_bytes().strip()) and started.returncode == 0
        except OSError:
            return False

    def _create(self, done: list[str]) -> None:
        print(f"Making an environment in {self.folder}", flush=True)
        try:
            venv.create(self.folder, clear=True, with_pip=True, symlinks=not WINDOWS)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(
                f"Could not make the environment: {error}\nClose any program that is using it. "
                "On Debian and Ubuntu, install the package python3-venv."
            )
        self._done = []
        self._record(*done)

    def _add(self, parts: list[str]) -> bool:
        print(f"Installing: {', '.join(parts)}. This takes a few minutes, once.", flush=True)
        extras = ",".join(each for each in parts if each != "library")
        if added := self._pip("--no-build-isolation", "-e", f".[{extras}]" if extras else "."):
            self._record(*parts)
        return added

    def _pip(self, *arguments: str) -> bool:
        # pip would trust a package that it was killed while writing. It signs each one last.
        packages = "Lib/site-packages" if WINDOWS else "lib/*/site-packages"
        for record in self.folder.glob(f"{packages}/*.dist-info"):
            if not (record / "INSTALLER").is_file():
                shutil.rmtree(record)
        options = ["--disable-pip-version-check", "--compile", "--only-binary", ":all:"]
        options += [] if "unpinned" in self._done else ["--constraint", "requirements.txt"]
        status = self.run("-m", "pip", "install", *options, *arguments, cwd=self.root)
        # The path to the course is written in UTF-8, which an older Python reads in the local
        # code page. An accent then loses the course, or stops Python from starting at all.
        for link in self.folder.glob(f"{packages}/*coursekit*.pth"):
            link.write_text(f"import sys; sys.path.append({str(self.root)!a})\n", "ascii")
        return not status

    def _record(self, *done: str) -> None:
        self._done += done
        self._stamp.write_text("\n".join([self._state, *self._done]), "utf-8")


_STOPPED = "The install stopped, for the reason above. Check the network, and try again."
_UNPINNED = (
    "\nIf pip found no version of a package for this computer, let it choose other versions: "
    "python run.py install --unpinned"
)


def place(root: Path) -> Path:
    """Where the environment lies: in the course's folder, unless it would not work there.

    OneDrive would upload its 40,000 files, and lock them while pip writes. iCloud marks all that
    is in .venv as hidden, and Python skips a hidden .pth file, such as the one for the course.
    """
    inside = root / ".venv"
    cramped = len(str(inside)) + _LONGEST_INSTALLED > _WINDOWS_PATH
    onedrive = any(part.startswith("OneDrive") for part in root.parts)
    # A Mac may keep the first two in iCloud, and has its other cloud folders in the third.
    clouds = ("Desktop", "Documents", "Library")
    if (WINDOWS and (cramped or onedrive)) or (
        MAC and any(root.is_relative_to(Path.home() / name) for name in clouds)
    ):
        return Path.home() / ".coursekit" / _digest(os.fsencode(root))[:8]
    return inside


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"\0".join(contents)).hexdigest()


def _obstacle(command: str, root: Path) -> str:
    """Why `command` cannot work here, if that is known before anything is installed."""
    if sys.maxsize < 2**32:
        return "This Python is a 32-bit one. The course needs the 64-bit one."
    if command in _SOURCES and not (root / _SOURCES[command]).is_dir():
        return (
            f"`{command}` needs the course's sources, and this is the students' edition. Its book "
            "is ready to read in website/index.html."
        )
    most = _WINDOWS_PATH - _LONGEST_BUILT
    if WINDOWS and "site" in NEEDS.get(command, ()) and len(str(root)) > most:
        return (
            f"The path of this folder has {len(str(root))} characters, and Windows cannot build "
            f"the book in one of more than {most}. Move the folder, to C:\\coursekit for example."
        )
    return ""


def main(command: str, *rest: str) -> int:
    """Carry out ``python run.py command rest``."""
    if obstacle := _obstacle(command, ROOT):
        sys.exit(obstacle)
    environment = Environment(ROOT)
    if command == "install":
        extras = tuple(each for each in rest if each != "--unpinned")
        if unknown := [each for each in extras if each not in (*_EVERYTHING, "book")]:
            sys.exit(f"There is no extra {unknown[0]!r}. Choose from {', '.join(_EVERYTHING)}.")
        environment.provide(extras, unpinned="--unpinned" in rest)
        print(f"Installed. The course's Python is {environment.python}")
        return 0
    extras = NEEDS.get(command, ())
    environment.provide(tuple(each for each in extras if each != "bayes"))
    if "bayes" in extras:
        environment.try_bayes()
    if command == "test":
        workers = [] if rest else ["-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup"]
        return environment.run("-m", "pytest", *workers, *rest, cwd=ROOT)
    if command == "lint":
        checks = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]]
        return max(bool(environment.run("-m", *check, cwd=ROOT)) for check in checks)
    if command == "bench":
        return environment.run("-m", "benchmarks", *rest, cwd=ROOT)
    if command == "versions":
        return environment.run(str(Path(".ci", "versions.py")), *rest, cwd=ROOT)
    return environment.run("-m", "coursekit", command, *rest)


if __name__ == "__main__":
    # A Windows console, or a file that it is sent to, may lack a letter of the folder's name.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(main(*sys.argv[1:]))
