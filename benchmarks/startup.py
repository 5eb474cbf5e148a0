"""How long a new Python takes to import coursekit and to print its help, against libpysal."""

import statistics
import subprocess
import sys
import timeit
from collections.abc import Iterator

from .harness import Measured, Row, race


def python(*arguments: str) -> Measured:
    def start() -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    return Measured(statistics.median(timeit.repeat(start, number=1, repeat=7)))


def rows() -> Iterator[Row]:
    peer = "`import libpysal`", python("-c", "import libpysal")
    yield race("`import coursekit`", python("-c", "import coursekit"), *peer, 10)
    yield race("`coursekit --help`", python("-m", "coursekit", "--help"), *peer, 10)
