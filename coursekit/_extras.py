"""Say how to get an optional extra when one of its packages is missing or will not load."""

import os
import platform
import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

BAYES_PACKAGES = ("arviz", "jax", "numpyro")
#: Without this runtime JAX does not load, and with an old one it crashes.
WINDOWS_CURE = " Install the latest Microsoft Visual C++ Redistributable (x64)." * (os.name == "nt")


class MissingExtraError(ImportError):
    """A feature needs an optional extra that is not installed."""


def jax_exists() -> bool:
    """Whether JAX has a build for this kind of computer. pyproject.toml has the same rule."""
    return sys.platform != "darwin" or platform.machine() != "x86_64"


def require(extra: str, *modules: str) -> None:
    """Raise `MissingExtraError` unless every one of `modules` is installed."""
    missing = [name for name in modules if find_spec(name) is None]
    if "jax" in missing and not jax_exists():
        raise MissingExtraError(
            "This needs JAX, which has no build for an Intel Mac. Use another computer for the "
            "code that runs NUTS; no exercise needs it. (On Apple silicon, install a Python that "
            "is made for it.)"
        )
    if missing:
        made_by_run_py = Path(sys.prefix, "coursekit-installed.txt").is_file()
        how = f"run.py install {extra}" if made_by_run_py else f'-m pip install ".[{extra}]"'
        raise MissingExtraError(
            f"This needs coursekit's '{extra}' extra ({', '.join(missing)} not installed). "
            f"At a prompt in your copy of the course, run: python {how}"
        )


def load_arviz() -> ModuleType:
    """Import ArviZ, which before version 1 announces its successor."""
    require("bayes", "arviz")
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        return import_module("arviz")


def load_jax() -> None:
    """Import JAX and NumPyro, or say what stands in the way."""
    require("bayes", "numpyro", "jax")
    try:
        import_module("numpyro")
    except (ImportError, RuntimeError) as error:  # the latter on a processor without AVX
        problem = f"JAX is installed, but does not load ({error})."
        raise MissingExtraError(problem + WINDOWS_CURE) from error
