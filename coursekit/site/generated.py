"""Parts of a page that come from elsewhere.

A line ``% generated: NAME`` marks one in an appendix, and ``% problem: LABEL`` repeats a chapter's
problem in the instructor's pages.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path

from .. import _NAMESPACES, _TOPICS
from .._extras import MissingExtraError

_WITHHELD = "*This entry is left out, because the book was built without JAX.*"
EXERCISE = re.compile(
    r"^(?P<fence>[:`]{3,})\{exercise\} *(?P<title>[^\n]*)\n:label: *(?P<label>\S+)\n"
    r"(?P<body>.*?)^(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)


def expand(text: str, root: Path) -> str:
    """Replace each marker in a page."""
    parts = {"api": _api, "data": lambda: _without_title(root / "data" / "README.md")}
    text = re.sub(r"(?m)^% problem: (\S+)$", lambda marker: _problem(marker[1], root), text)
    return re.sub(r"(?m)^% generated: (\w+)$", lambda marker: parts[marker[1]](), text)


def _problem(label: str, root: Path) -> str:
    for path in root.glob("book/[0-9]*.md"):
        for number, found in enumerate(EXERCISE.finditer(path.read_text("utf-8-sig")), start=1):
            if found["label"] == label:
                name, fence = f"Exercise {int(path.name.split('-')[0])}.{number}", found["fence"]
                box = f"{fence}{{admonition}} {name}\n{found['body']}{fence}"
                return f"## {found['title']}\n\n{box}"
    raise ValueError(f"No chapter has an exercise with the label {label}.")


def _without_title(path: Path) -> str:
    return path.read_text("utf-8").split("\n", 1)[1]


def _api() -> str:
    """An autodoc entry for every public function and class, topic by topic."""
    lines = []
    for topic in (*_TOPICS, *_NAMESPACES):
        module = import_module(f"coursekit.{topic}")
        home = module.__name__ if topic in _NAMESPACES else "coursekit"
        summary = (inspect.getdoc(module) or "").split("\n\n")[0]
        lines += [f"## {topic.capitalize()}", "", summary, "", "```{eval-rst}"]
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            try:
                member = getattr(module, name)
            except MissingExtraError:
                lines += [f".. py:function:: {home}.{name}(…)", "", f"   {_WITHHELD}", ""]
                continue
            if inspect.isclass(member):
                # A result is returned and never built by hand, so its constructor is left out.
                bare = "()" if "Attributes\n---" in (inspect.getdoc(member) or "") else ""
                lines += [f".. autoclass:: {home}.{name}{bare}", "   :members:", ""]
            elif callable(member):
                lines += [f".. autofunction:: {home}.{name}", ""]
            else:
                lines += [f".. py:data:: {home}.{name}", f"   :value: {member!r}", ""]
        lines += ["```", ""]
    return "\n".join(lines)
