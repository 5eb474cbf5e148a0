"""Call a student's function, and report what came of it as plain data.

This is the only part of marking that shares a process with the student's code.
"""

import dis
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from types import FrameType
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .plain import NotPlainError, decode, encode
from .words import listed

#: ``{"values": [...], "changed": [positions]}``, or ``{"failure": kind, "detail": text}``.
Outcome = dict[str, Any]


class _ReadyMadeCall(BaseException):
    """Stops a call that cannot earn anything. ``except Exception`` does not catch it."""


def failure(kind: str, detail: str = "") -> Outcome:
    return {"failure": kind, "detail": detail}


def attempt(
    function: Any,
    cases: Sequence[Any],
    ready_made: Sequence[str],
    call: Callable[[Any, tuple], Any] = lambda function, arguments: function(*arguments),
    *,
    shapes: bool = False,
) -> Outcome:
    """Call `function` on each of the encoded `cases`, by way of `call`.

    With `shapes`, an error is reported with the shapes of the variables in its line.
    """
    if not callable(function):
        return (
            failure("missing") if function is None else failure("replaced", type(function).__name__)
        )
    values: list[Any] = []
    used: list[str] = []
    changed: set[int] = set()
    for case in cases:
        arguments = decode(case, inputs=True)
        before = list(map(_state, arguments))
        try:
            with warnings.catch_warnings(action="ignore"), _watch(ready_made, used):
                value = call(function, arguments)
            values.append(encode(value))
            changed |= {k for k, each in enumerate(arguments) if _state(each) != before[k]}
        except NotImplementedError as error:
            return failure("blank", unwritten(error))
        except NotPlainError as error:
            return failure("not plain", str(error))
        except (Exception, SystemExit, _ReadyMadeCall) as error:
            if not used:
                namespace = getattr(function, "__globals__", {})
                operands = _operands(error, namespace) if shapes else ""
                return failure("error", explain(error, namespace) + operands)
        if used:
            return failure("ready-made", used[0])
    return {"values": values, "changed": sorted(changed)}


def _state(argument: Any) -> Any:
    """Something that differs once `argument` has been changed in place."""
    if isinstance(argument, np.ndarray) and argument.dtype.kind != "O":
        return argument.shape, argument.tobytes()
    mutable = isinstance(argument, np.ndarray | list | dict | set | pd.Series | pd.DataFrame)
    if mutable or sparse.issparse(argument):
        with suppress(NotPlainError):
            return repr(encode(deepcopy(argument), inputs=True))
    return None


def unwritten(error: NotImplementedError) -> str:
    """The name of the function that is still to be written."""
    return traceback.extract_tb(error.__traceback__)[-1].name


def explain(error: BaseException, namespace: dict[str, Any]) -> str:
    """The error, and the last line of the student's own code that led to it."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")[:400]
    if not (own := _own_steps(error, namespace)):
        return text
    place = traceback.StackSummary.extract(iter(own[-1:]))[0]
    where = "" if place.name == "<module>" else f" in `{place.name}`"
    # From Python 3.13, the lines of "<string>" are those of the command that started Python.
    line = place.filename != "<string>" and place.line
    return f"{text} (at `{line}`{where})" if line else f"{text}{where}"


def _own_steps(error: BaseException, namespace: dict[str, Any]) -> list[tuple[FrameType, int]]:
    steps = traceback.walk_tb(error.__traceback__)
    return [step for step in steps if step[0].f_globals is namespace]


def _operands(error: BaseException, namespace: dict[str, Any]) -> str:
    """A sentence on the shapes of the variables in the line that raised `error`."""
    own = _own_steps(error, namespace)
    if not own or not isinstance(error, ValueError | IndexError | TypeError | AttributeError):
        return ""
    frame, line = own[-1]
    said = {}
    for step in dis.get_instructions(frame.f_code):
        loads = any(word in step.opname for word in ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL"))
        if loads and step.positions and step.positions.lineno == line:
            for name in step.argval if isinstance(step.argval, tuple) else [step.argval]:
                value = frame.f_locals.get(name, namespace.get(name))
                whose = "" if name in frame.f_locals else "the notebook's "
                if isinstance(shape := getattr(value, "shape", None), tuple) and shape:
                    said[name] = f"{whose}`{name}` has shape {shape}"
                elif isinstance(value, list | tuple):
                    said[name] = f"{whose}`{name}` is a {type(value).__name__} of {len(value)}"
    return f". There, {listed(list(said.values())[:5])}" if said else ""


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
