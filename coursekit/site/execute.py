"""Run a chapter's code, and keep the outputs for as long as they are sure to be right.

Outputs are reused while five things are unchanged: the chapter's code, the modules of coursekit
that its kernel loaded, the data, the versions of the packages that were installed, and the shift of
the seeds. So neither editing prose nor adding an extra runs anything.
"""

import hashlib
import json
import os
import re
import sys
import tempfile
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from .._paths import DATA, PACKAGE
from .._seeds import seed_shift
from . import inline, withheld

Outputs = list[list[dict[str, Any]]]

CELL_SECONDS = 1800
_KERNEL_ENVIRONMENT = {
    "COURSEKIT_STATIC_EXPLORERS": "1",
    "JAX_PLATFORMS": "cpu",  # or it remarks on a graphics card that it cannot use
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "OPENBLAS_NUM_THREADS": "1",  # chapters run side by side
    "TQDM_DISABLE": "1",
}
_FIRST = """
%config InlineBackend.print_figure_kwargs = {'bbox_inches': 'tight', 'dpi': 150}
__import__('importlib').import_module('coursekit._seeds').shift_seeds()
"""
_WITHOUT_JAX = f"__import__('importlib').import_module('{withheld.__name__}').activate()"
_LAST = """
import json as _json, sys as _sys
print(_json.dumps([
    module.__file__ for name, module in list(_sys.modules.items())
    if name.split(".")[0] == "coursekit" and getattr(module, "__file__", None)
]))
"""


def program(notebook: nbformat.NotebookNode) -> list[str]:
    """The code to run: each code cell, and after each cell the code for its ``{eval}`` fields."""
    steps = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            steps.append(cell.source)
        if wanted := inline.fields(cell.metadata if cell.cell_type == "code" else cell.source):
            module = f"__import__('importlib').import_module('{inline.__name__}')"
            steps.append(f"{module}.publish({wanted!r}, globals())")
    return steps


@dataclass(frozen=True)
class Cache:
    """The stored outputs of chapters, and the state of the files that they depend on."""

    folder: Path
    modules: dict[str, str]
    packages: frozenset[str]
    surroundings: str

    @classmethod
    def open(cls, folder: Path, package: Path = PACKAGE, data: Path = DATA) -> "Cache":
        """Take the state of the files now, before anything runs on them."""
        folder.mkdir(parents=True, exist_ok=True)
        modules = {
            str(path): _digest(path, path.with_suffix(".pyi")) for path in package.rglob("*.py")
        }
        packages = frozenset(f"{each.name} {each.version}" for each in metadata.distributions())
        tables = sorted(path for path in data.rglob("*") if path.suffix not in {".md", ".pyc"})
        surroundings = _digest(sys.version, str(seed_shift()), Path(__file__), *tables)
        return cls(folder, modules, packages, surroundings)

    def load(self, name: str, steps: list[str]) -> Outputs | None:
        """The outputs stored for this code, or None if there are none or they may be stale."""
        try:
            stored = json.loads((self.folder / f"{name}.json").read_text("utf-8"))
        except (OSError, ValueError):
            return None
        fresh = stored["key"] == _digest(self.surroundings, *steps) and all(
            self.modules.get(path, "gone") == state for path, state in stored["modules"].items()
        )
        return stored["outputs"] if fresh and self.packages >= set(stored["packages"]) else None

    def store(self, name: str, steps: list[str], outputs: Outputs, loaded: list[str]) -> None:
        """Keep what `execute` gave, once it is known to make a good page."""
        stored = {
            "key": _digest(self.surroundings, *steps),
            "modules": {path: self.modules.get(path) for path in loaded},
            "packages": sorted(self.packages),
            "outputs": outputs,
        }
        partial = self.folder / f"{name}.{os.getpid()}.partial"
        partial.write_text(json.dumps(stored), "utf-8")
        partial.replace(self.folder / f"{name}.json")


def execute(name: str, steps: list[str], *, jax: bool = True) -> tuple[Outputs, list[str]]:
    """Run the code in a new kernel. Return its outputs, and the files of coursekit that it used."""
    if not jax:
        steps = [withheld.lenient(steps[0]), *steps[1:]]
    first = _FIRST if jax else _FIRST + _WITHOUT_JAX
    _, *outputs, last = _run(name, [first, *steps, _LAST], [] if jax else withheld.ERRORS)
    loaded = json.loads("".join(part["text"] for part in last if part.get("name") == "stdout"))
    return outputs, [str(Path(path).resolve()) for path in loaded]


def _run(name: str, steps: list[str], allowed: list[str]) -> Outputs:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(step) for step in steps])
    manager = AsyncKernelManager(kernel_name="python3")
    assert manager.kernel_spec is not None
    # This interpreter, whichever one the user's own "python3" kernel points to.
    manager.kernel_spec.argv = [
        *(sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"),
        *("--HistoryManager.enabled=False", "--log-level=ERROR"),
    ]
    client = NotebookClient(notebook, km=manager, timeout=CELL_SECONDS, startup_timeout=300)
    client.allow_error_names = allowed
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            client.execute(cwd=scratch, env=os.environ | _KERNEL_ENVIRONMENT, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            plain = re.sub(r"\x1b\[[\d;]*m", "", str(error))
            raise ValueError(f"{name} did not run to its end.\n{plain}") from None
    return [cell.outputs for cell in notebook.cells]


def _digest(*items: str | Path) -> str:
    """A fingerprint of some texts and the contents of some files."""
    total = hashlib.sha256()
    for item in items:
        if isinstance(item, str):
            total.update(item.encode() + b"\0")
        elif item.is_file():
            total.update(item.name.encode() + item.read_bytes())
    return total.hexdigest()
