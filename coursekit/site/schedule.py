"""Turn the chapters into finished pages: from the cache, or by running several at once."""

import os
import time
import warnings
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

import nbformat

from .._extras import jax_exists
from . import withheld
from .execute import Cache, Outputs, execute, program
from .pages import Page, finish

_MOST_KERNELS = 4


def run_pages(
    notebooks: dict[str, nbformat.NotebookNode], cache: Cache, *, strict: bool
) -> dict[str, Page]:
    """Only a complete page that is accepted is cached, so no failure outlives its cause."""

    def accept(name: str, outputs: Outputs, *, jax: bool = True) -> Page:
        page = finish(name, notebooks[name], outputs, jax=jax)
        if strict and page.notices:
            raise ValueError("\n".join(page.notices))
        return page

    programs = {name: program(notebook) for name, notebook in notebooks.items()}
    pages = {}
    for name, steps in programs.items():
        if (stored := cache.load(Path(name).name, steps)) is not None:
            with suppress(ValueError):
                pages[name] = accept(name, stored)
    stale = [name for name in programs if name not in pages]
    print(f"Pages to run: {len(stale)}; unchanged: {len(pages)}", flush=True)
    lacking = [name for name in stale if withheld.needs_jax(programs[name])]
    obstacle = withheld.obstacle() if lacking else ""
    if obstacle and strict and jax_exists():
        raise ValueError(f"A strict build leaves nothing out. {obstacle}")

    def run_one(name: str) -> str:
        start, jax = time.perf_counter(), not (obstacle and name in lacking)
        try:
            outputs, loaded = execute(name, programs[name], jax=jax)
            pages[name] = accept(name, outputs, jax=jax)
        except ValueError as error:  # the other pages still run, so one build shows every fault
            return f"FAILED: {error}"
        if jax:
            cache.store(Path(name).name, programs[name], outputs, loaded)
        notices = (f"\nLeft off the page. {notice}" for notice in pages[name].notices)
        return f"{name} ({time.perf_counter() - start:.0f} s){''.join(notices)}"

    # On Windows pyzmq remarks on its event loop, and then works.
    warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)
    # One more than the cores, since a kernel often waits: to start, to stop, and between cells.
    pool = ThreadPoolExecutor(min((os.cpu_count() or 1) + 1, _MOST_KERNELS))
    try:
        # The late chapters are the slowest, so they start first.
        jobs = [pool.submit(run_one, name) for name in reversed(stale)]
        for count, job in enumerate(as_completed(jobs), start=1):
            print(f"  [{count}/{len(stale)}] {job.result()}", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    if failed := [name for name in stale if name not in pages]:
        raise ValueError(f"{', '.join(failed)} failed, for the reasons above.")
    if obstacle:
        print(f"Some outputs are left out of {', '.join(lacking)}, and marked. {obstacle}")
    return pages
