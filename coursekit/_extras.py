"""Say which optional extra to install when one of its packages is missing."""

from importlib.util import find_spec


class MissingExtraError(ImportError):
    """A feature needs an optional extra that is not installed."""


def require(extra: str, *modules: str) -> None:
    """Raise `MissingExtraError` unless every one of `modules` can be imported."""
    missing = [name for name in modules if find_spec(name) is None]
    if missing:
        raise MissingExtraError(
            f"This needs coursekit's '{extra}' extra ({', '.join(missing)} not installed). "
            f'In your copy of the course, run: python -m pip install ".[{extra}]"'
        )
