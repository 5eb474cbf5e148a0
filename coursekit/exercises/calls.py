"""Call a student's function, and report what came of it as plain data.

This is the only part of marking that shares a process with the student's code.
"""

import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Any

from .plain import NotPlainError, decode, encode

#: ``{"values": [...]}``, or ``{"failure": kind, "detail": text}``.
Outcome = dict[str, Any]


class _ReadyMadeCall(BaseException):
    """Stops a call that cannot earn anything. ``except Exception`` does not catch it."""


def failure(kind: str, detail: str = "") -> Outcome:
    return {"failure": kind, "detail": detail}


def attempt(function: Any, cases: Sequence[Any], ready_made: Sequence[str]) -> Outcome:
    """Call `function` on each of the encoded `cases`."""
    if not callable(function):
        return (
            failure("missing") if function is None else failure("replaced", type(function).__name__)
        )
    values: list[Any] = []
    used: list[str] = []
    for case in cases:
        arguments = decode(case, inputs=True)
        try:
            with warnings.catch_warnings(action="ignore"), _watch(ready_made, used):
                value = function(*arguments)
            values.append(encode(value))
        except NotImplementedError as error:
            return failure("blank", unwritten(error))
        except NotPlainError as error:
            return failure("not plain", str(error))
        except (Exception, SystemExit, _ReadyMadeCall) as error:
            if not used:
                return failure("error", explain(error, getattr(function, "__globals__", {})))
        if used:
            return failure("ready-made", used[0])
    return {"values": values}


def unwritten(error: NotImplementedError) -> str:
    """The name of the function that is still to be written."""
    return traceback.extract_tb(error.__traceback__)[-1].name


def explain(error: BaseException, namespace: dict[str, Any]) -> str:
    """The error, and the last line of the student's own code that led to it."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")[:400]
    own = [
        step for step in traceback.walk_tb(error.__traceback__) if step[0].f_globals is namespace
    ]
    if not own:
        return text
    place = traceback.StackSummary.extract(iter(own[-1:]))[0]
    where = "" if place.name == "<module>" else f" in `{place.name}`"
    return f"{text} (at `{place.line}`{where})" if place.line else f"{text}{where}"


def is_named(name: str, dotted: str) -> bool:
    """Whether `dotted`, such as ``esda.moran.Moran.__init__``, is `name` or lies within it.

    Libraries define a thing in one module and offer it from another, so only the package and
    the last part of `name` are compared.
    """
    wanted, parts = name.split("."), dotted.split(".")
    return wanted[0] == parts[0] and wanted[-1] in parts


@contextmanager
def _watch(names: Sequence[str], used: list[str]) -> Iterator[None]:
    """Note in `used` any call to one of `names`, under whatever alias, and import nothing."""
    if not names:
        yield
        return
    packages = tuple({name.partition(".")[0] for name in names})

    def on_call(frame: FrameType, _event: str, _argument: Any) -> Callable | None:
        module = frame.f_globals.get("__name__")
        if isinstance(module, str) and module.startswith(packages):
            dotted = f"{module}.{frame.f_code.co_qualname}"
            for name in names:
                if is_named(name, dotted) and not _importing(frame):
                    used.append(name)
                    raise _ReadyMadeCall
        return None

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(before)


def _importing(frame: FrameType | None) -> bool:
    while frame is not None and frame.f_code is not attempt.__code__:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
