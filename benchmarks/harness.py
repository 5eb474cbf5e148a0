"""Time a piece of work in a process of its own, so that its peak memory is its own too."""

import json
import multiprocessing
import shutil
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

#: Prepares its inputs, untimed, and returns the work to time.
Job = Callable[..., Callable[[], Any]]


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float | None = None
    answer: Any = None

    def __str__(self) -> str:
        taken = f"{self.seconds:.3g} s" if self.seconds >= 1 else f"{1000 * self.seconds:.3g} ms"
        return taken + (f", {self.megabytes:,.0f} MB" if self.megabytes else "")


@dataclass(frozen=True)
class Row:
    """One line of the report. `met` is None where there is no target, or no peer to judge by."""

    case: str
    ours: Measured
    peer: str = ""
    theirs: Measured | None = None
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        peer = f"{self.peer}: {self.theirs or 'not installed'}" if self.peer else ""
        ratio = f"{self.theirs.seconds / self.ours.seconds:,.1f}×" if self.theirs else ""
        verdict = {True: ": met", False: ": **missed**", None: ""}[self.met]
        return f"| {self.case} | {self.ours} | {peer} | {ratio} | {self.target}{verdict} |"


def race(
    case: str,
    ours: Measured,
    peer: str,
    theirs: Measured | None,
    times: float,
    *,
    agree: float | None = None,
    megabytes: float | None = None,
) -> Row:
    """Compare with a peer. With `agree`, the two answers must be within that of each other."""
    target = f"{times:g}×" + (f", under {megabytes:,.0f} MB" if megabytes else "")
    if theirs is None:
        return Row(case, ours, peer, None, target)
    if agree is not None:
        np.testing.assert_allclose(ours.answer, theirs.answer, rtol=0, atol=agree, err_msg=case)
    small = megabytes is None or (ours.megabytes or np.inf) < megabytes
    return Row(case, ours, peer, theirs, target, theirs.seconds >= times * ours.seconds and small)


def measure(job: Job, *arguments: Any, repeats: int = 1) -> Measured:
    """The median time of a job, and the peak memory of its process, imports and inputs included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, job, arguments, repeats).result()


def measure_r(script: Path, *arguments: Any) -> Measured | None:
    """Run an R script that prints its seconds, megabytes and answer; None if there is no R."""
    if shutil.which("Rscript") is None:
        return None
    command = ["Rscript", str(script), *map(str, arguments)]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return Measured(**json.loads(printed.splitlines()[-1]))


def _measure_here(job: Job, arguments: tuple, repeats: int) -> Measured:
    warnings.simplefilter("ignore")
    work, seconds = job(*arguments), []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return Measured(statistics.median(seconds), _peak_bytes() / 1e6, answer)


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's getrusage would count the parent's memory too.
    status = Path("/proc/self/status").read_text("utf-8")
    return 1024 * int(status.split("VmHWM:")[1].split()[0])
