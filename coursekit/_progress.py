"""A progress bar that appears only when the work turns out to be long."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """Go through `items`, showing a bar after two seconds and removing it at the end."""
    return tqdm(items, desc=label, total=total, delay=2, mininterval=0.5, leave=False)
