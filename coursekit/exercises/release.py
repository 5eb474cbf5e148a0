"""Put notebooks in a student's folder, without ever overwriting their work."""

from collections.abc import Sequence
from pathlib import Path

from .notebooks import notebook_text
from .practice import practice_name, practice_text
from .sets import COURSE_SETS, ExerciseSet


def release(sets: Sequence[ExerciseSet], folder: Path, *, solved: bool = False) -> str:
    """Write each set's notebook unless `folder` has one of that name, and say what was done."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Name a folder for the notebooks.")
    kept = []
    for each in sets:
        if folder.resolve().is_relative_to(each.folder):
            raise ValueError(f"{folder} holds the solutions of {each.name}. Choose another folder.")
        private = each.folder.parent != COURSE_SETS.resolve()
        if private or solved or not each.notebook_path.exists():
            notebook = notebook_text(each, solved=solved).encode()
        else:
            notebook = each.notebook_path.read_bytes()
        if not _create(folder / each.notebook_path.name, notebook):
            kept.append(each.notebook_path.name)
        for name, path in ({p.name: p for p in each.templates} | each.data_files).items():
            _create(folder / name, path.read_bytes())
        if private:
            (folder / practice_name(each.name)).write_text(practice_text(each), encoding="utf-8")
    lines = [
        f"{'Solved n' if solved else 'N'}otebooks written to {folder}: {len(sets) - len(kept)}."
    ]
    if kept:
        lines.append(f"Already there, and left as they are: {', '.join(kept)}.")
        lines.append("For a fresh copy of one, rename it and run this again.")
    return "\n".join(lines)


def _create(path: Path, data: bytes) -> bool:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write(data)
    except FileExistsError:
        return False
    return True
