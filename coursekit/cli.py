"""The ``coursekit`` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from . import __version__
from ._extras import MissingExtraError, require
from .grading.limits import Limits

Options = argparse.Namespace


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console may have no ρ
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    options, others = parser.parse_known_args(arguments)
    if others and options.run is not _lab:
        parser.error(f"unrecognised arguments: {' '.join(others)}")
    options.others = others
    try:
        return options.run(options)
    except (ValueError, MissingExtraError, OSError) as error:
        print("coursekit: error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("coursekit: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="coursekit", description="Read, work and grade the course on areal data."
    )
    parser.add_argument("--version", action="version", version=f"coursekit {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(run: Callable[[Options], int], text: str) -> Callable[..., object]:
        sub = commands.add_parser(run.__name__.lstrip("_"), help=text, description=text)
        sub.set_defaults(run=run)
        return sub.add_argument

    add = command(_book, "build the website")
    add("--out", type=Path, metavar="DIR", help="where to put it (default: _build/html)")
    add("--serve", action="store_true", help="then serve it on this computer")
    add("--only", nargs="+", default=[], metavar="PAGE", help="build only these pages")

    sets_help = "a set's name, number or folder, or a folder of sets (default: the course's sets)"
    add = command(_notebooks, "write the exercise notebooks; work is never overwritten")
    add("folder", type=Path, metavar="DIR")
    add("--solved", action="store_true", help="with the solutions filled in")
    add("--sets", nargs="+", default=[], metavar="SET", help=sets_help)

    add = command(_lab, "the same, then open JupyterLab, which takes any other --option=value")
    add(
        "folder",
        type=Path,
        nargs="?",
        default="notebooks",
        metavar="DIR",
        help="default: notebooks",
    )

    add = command(_grade, "grade a class's notebooks")
    add("submissions", type=Path, metavar="SUBMISSIONS", help="a zip or a folder, as downloaded")
    add("--out", type=Path, required=True, metavar="DIR", help="where to write the results")
    add("--roster", type=Path, metavar="FILE", help="the class list, to see who is missing")
    add("--sets", nargs="+", default=[], metavar="FOLDER", help="where your private sets are")
    add("--only", nargs="+", default=[], metavar="SET", help="grade only these sets")
    add(
        "--timeout",
        type=float,
        default=Limits.timeout,
        metavar="SECONDS",
        help="processor time for each statement and each task (default: %(default)s)",
    )
    add(
        "--memory",
        type=int,
        default=Limits.memory,
        metavar="MB",
        help="memory for each notebook (default: %(default)s)",
    )
    add("--jobs", type=int, metavar="N", help="notebooks to run at once (default: one a core)")
    add("--seed", type=int, metavar="N", help="default: the one recorded in DIR, or a new one")
    add("--again", action="store_true", help="run even the notebooks that have not changed")
    add("--no-sandbox", action="store_true", help="do not use bubblewrap")

    add = command(_generate, "for authors: write a set's student notebook from its master")
    add("sets", nargs="*", metavar="SET", help=sets_help)

    add = command(_verify, "for authors: prove that a set marks rightly")
    add("sets", nargs="*", metavar="SET", help=sets_help)
    add("--seeds", type=int, default=25, metavar="N", help="grading runs to try (default: 25)")
    return parser


def _book(options: Options) -> int:
    require("book", "jupyter_book", "sphinx_exercise", "sphinx_proof", "numpyro", "arviz")
    from .site.build import run

    return run(options.out, options.serve, options.only)


def _notebooks(options: Options) -> int:
    from .exercises.release import release
    from .exercises.sets import select

    print(release(select(options.sets), options.folder, solved=options.solved))
    return 0


def _lab(options: Options) -> int:
    require("lab", "jupyterlab")
    from .exercises.release import release
    from .exercises.sets import select

    print(release(select(), options.folder), flush=True)
    # The kernel must be this Python, which has coursekit, and not another that Jupyter knows of.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance([str(options.folder.resolve()), *options.others])
    return 0


def _grade(options: Options) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the notebooks
    from .grading.run import grade

    try:
        grade(
            options.submissions,
            options.out,
            limits=Limits(options.timeout, options.memory),
            roster=options.roster,
            private_sets=options.sets,
            only=options.only,
            seed=options.seed,
            jobs=options.jobs,
            sandbox=not options.no_sandbox,
            again=options.again,
        )
    except KeyboardInterrupt:
        print("Interrupted. The same command will carry on from here.", file=sys.stderr)
        return 130
    return 0


def _generate(options: Options) -> int:
    from .exercises.notebooks import notebook_text
    from .exercises.sets import select

    for each in select(options.sets):
        each.notebook_path.write_text(notebook_text(each), encoding="utf-8", newline="\n")
        print(f"Wrote {each.notebook_path}")
    return 0


def _verify(options: Options) -> int:
    import time

    import matplotlib

    from .exercises.sets import select
    from .exercises.verify import problems

    matplotlib.use("agg")
    failed = False
    for each in select(options.sets):
        start = time.process_time()
        found = problems(each, seeds=options.seeds)
        failed |= bool(found)
        wrong = sum(len(task.mistakes) for task in each.tasks)
        print(
            f"{each.name}: {'FAILED' if found else 'ok'} ({len(each.tasks)} tasks, {wrong} wrong "
            f"answers, {options.seeds} seeds, {time.process_time() - start:.1f} s of CPU)"
        )
        for problem in found:
            print(f"  - {problem}")
    return int(failed)
