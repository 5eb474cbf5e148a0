"""``python -m coursekit`` is the same as ``coursekit``."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
