"""Rewrite MyST as the plain Markdown that Jupyter can show, for the downloadable notebooks."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from pybtex.database import parse_file

_DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<kind>[\w:-]+)\}[ ]*(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence)[ ]*$",
    re.MULTILINE | re.DOTALL,
)
_EQUATION_LABEL = re.compile(r"\$\$ *\(([\w:-]+)\)")
_ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")


@dataclass(frozen=True)
class Labels:
    """The text that stands for each label and citation key of one chapter."""

    texts: dict[str, str]
    figures: list[Any]
    chapter: int

    @classmethod
    def of(cls, page: nbformat.NotebookNode, chapter: int, bibliography: Path) -> "Labels":
        """Number the equations, figures and exercises as the website does."""
        prose = "\n".join(cell.source for cell in page.cells if cell.cell_type == "markdown")
        figures = [cell.metadata.get("mystnb", {}).get("figure") for cell in page.cells]
        labels = cls({}, [figure for figure in figures if figure], chapter)
        for number, label in enumerate(_EQUATION_LABEL.findall(prose), start=1):
            labels.texts[label] = f"({chapter}.{number})"
        for figure in labels.figures:
            labels.texts[figure.get("name", "")] = labels.figure(figure)
        for kind, label in re.findall(r"\{(exercise|prf:\w+)\}.*\n:label: *(\S+)", prose):
            word = kind.removeprefix("prf:").capitalize()
            number = 1 + sum(text.startswith(word) for text in labels.texts.values())
            labels.texts[label] = f"{word} {chapter}.{number}"
        for key, entry in parse_file(bibliography).entries.items():
            people = [" ".join(person.last_names) for person in entry.persons.get("author", [])]
            who = f"{people[0]} et al." if len(people) > 2 else " and ".join(people)
            labels.texts[key] = re.sub("[{}]", "", f"{who}, {entry.fields.get('year', '')}")
        return labels

    def figure(self, figure: Any) -> str:
        return f"Fig. {self.chapter}.{self.figures.index(figure) + 1}"


def plain(text: str, labels: Labels) -> str:
    """Replace directives, roles, labels and links between pages."""

    def directive(found: re.Match[str]) -> str:
        kind, title, body = found["kind"], found["title"], plain(found["body"].strip(), labels)
        if kind in {"solution", "dropdown"} or "dropdown" in found["options"]:
            summary = "Solution" if kind == "solution" else title or "Show"
            return f"<details><summary>{summary}</summary>\n\n{body}\n\n</details>"
        if kind in {"code", "code-block"}:
            return f"```{title}\n{body}\n```"
        if kind.startswith("grid"):
            return f"**{title}**\n\n{body}" if "item" in kind and title else body
        label = re.search(r":label: *(\S+)", found["options"])
        word = "" if kind in {"admonition", "table"} else kind.removeprefix("prf:").capitalize()
        heading = ". ".join(
            filter(None, [labels.texts.get(label[1], word) if label else word, title])
        )
        return f"**{heading}**\n\n{body}"

    def role(found: re.Match[str]) -> str:
        kind, target = found.groups()
        text = "; ".join(labels.texts.get(key.strip(), key) for key in target.split(","))
        if kind == "cite:t":
            return re.sub(r", (\d{4}\w?)", r" (\1)", text)
        return f"({text})" if kind.startswith("cite") else re.sub(r" *<.*>$", "", text)

    text = _DIRECTIVE.sub(directive, text)
    text = _EQUATION_LABEL.sub(lambda m: f"\\tag{{{labels.texts[m[1]][1:-1]}}}\n$$", text)
    text = re.sub(r"(?m)^\([\w:-]+\)=\n", "", _ROLE.sub(role, text))
    return re.sub(r"\[([^\[\]]+)\]\([\w/.#-]+\)", r"\1", text)
