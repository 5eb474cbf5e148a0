"""Where the course's own files are, in a checkout or in an installed copy."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_BUNDLE = PACKAGE / "_bundle"

#: The folder that holds ``book/``, ``data/``, ``exercises/``, ``_config.yml`` and ``_toc.yml``.
ROOT = _BUNDLE if _BUNDLE.is_dir() else PACKAGE.parent
DATA = ROOT / "data"
