"""Join the pages of a built site into one document for print. book/_static/print.css styles it."""

import json
import posixpath
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import yaml
from bs4 import BeautifulSoup, Tag

from .explorer_html import frame_at

#: The document takes this title only once its formulas are set, which shows in the PDF.
_SCRIPT = """
window.MathJax = {options: {processHtmlClass: "math"}, chtml: {matchFontHeight: false, scale: 1.1},
  startup: {pageReady: () => MathJax.startup.defaultPageReady()
    .then(() => document.fonts.ready).then(() => { fitFormulas(); document.title = TITLE; })}};
"""


class OnePage:
    """The book, with contents at the front and the solutions at the end."""

    def __init__(self, site: Path, source: Path) -> None:
        config = yaml.safe_load((source / "_config.yml").read_text("utf-8"))
        toc = yaml.safe_load((source / "_toc.yml").read_text("utf-8"))
        self.title: str = config["title"]
        self._author = config["author"]
        #: Each line of the contents: its depth, its text and its anchor. A part has no anchor.
        self.contents: list[tuple[int, str, str]] = []
        self._site = site
        self._pages: list[str] = []
        self._solutions: list[str] = []

        self._add(toc["root"], heading="Preface")
        for part in toc["parts"]:
            self.contents.append((0, part["caption"], ""))
            for chapter in part["chapters"]:
                self._add(chapter["file"])
        if self._solutions:
            self.contents.append((1, "Solutions", "solutions"))
            self._pages.append(
                f'<section id="solutions"><h1>Solutions</h1>{"".join(self._solutions)}</section>'
            )

    def html(self, numbers: dict[str, int]) -> str:
        """The document, to be kept in the site's root. `numbers` has each anchor's page."""
        lines = "".join(
            f'<a class="depth-{depth}" href="#{anchor}"><span>{escape(text)}</span>'
            f"<span>{numbers.get(anchor, '')}</span></a>"
            if anchor
            else f"<p>{escape(text)}</p>"
            for depth, text, anchor in self.contents
        )
        styles = "".join(map(str, self._read("index").select("link[rel=stylesheet]")))
        pages = "".join(f'<div class="book-page">{page}</div>' for page in self._pages)
        return (
            '<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">'
            f"<title>Unfinished</title>{styles}"
            f"<script>{_SCRIPT.replace('TITLE', json.dumps(self.title))}</script>"
            '<script src="_static/print.js"></script>'
            '<script defer src="_static/mathjax/tex-chtml.js"></script></head>'
            '<body><div class="bd-content book"><article class="bd-article">'
            f'<div class="book-cover"><p>{escape(self.title)}</p>'
            f"<p>{escape(self._author)}</p></div>"
            f'<nav class="book-contents"><h1>Contents</h1>{lines}</nav>{pages}'
            "</article></div></body></html>"
        )

    def _read(self, name: str) -> BeautifulSoup:
        return BeautifulSoup((self._site / f"{name}.html").read_text("utf-8"), "html.parser")

    def _add(self, name: str, heading: str = "") -> None:
        article = self._read(name).select("article.bd-article")[0]
        for tag in article.select(".headerlink, .downloads, .toctree-wrapper, details.hide"):
            tag.decompose()
        for tag in article.select("details"):
            tag["open"] = ""
        for explorer in article.select(".explorer"):
            _stills(explorer)
        _relink(article, name)
        title = article.select("h1")[0]
        if heading:
            title.string = heading
        self.contents.append((1, title.get_text(), _anchor(name)))
        for each in article.select("section > h2") if name[0].isdigit() else []:
            self.contents.append((2, _words(each), str(each.parent["id"])))  # type: ignore[index]
        if solutions := article.select("div.solution"):
            self._solutions.append(f"<h2>{escape(title.get_text())}</h2>")
            self._solutions += [_move(solution, article) for solution in solutions]
        self._pages.append(f'<div id="{_anchor(name)}">{article.decode_contents()}</div>')


def _words(heading: Tag) -> str:
    return heading.get_text().replace("\\(", "").replace("\\)", "")


def _anchor(name: str, fragment: str = "") -> str:
    return "--".join(filter(None, [name.replace("/", "-"), fragment]))


def _relink(article: Tag, name: str) -> None:
    """Make every id unique in the book, and point each link and picture from the site's root."""

    def from_root(path: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(name), path))

    for tag in article.select("[id]"):
        tag["id"] = _anchor(name, str(tag["id"]))
    for tag in article.select("style"):  # of a pandas table, by its id
        tag.string = tag.get_text().replace("#T_", f"#{_anchor(name, 'T_')}")
    for tag in article.select("img"):
        tag["src"] = from_root(str(tag["src"]))
    for tag in article.select("a[href]"):
        link = urlsplit(str(tag["href"]))
        if link.scheme:
            continue
        if link.path and (not link.path.endswith(".html") or "slides/" in link.path):
            tag.unwrap()  # a file of the site, which the reader of a PDF does not have
        else:
            page = from_root(link.path).removesuffix(".html") if link.path else name
            tag["href"] = f"#{_anchor(page, link.fragment)}"


def _move(solution: Tag, article: Tag) -> str:
    """Take a solution out of its chapter, and leave a link to it in its exercise."""
    exercise = article.find(id=str(solution.select(".admonition-title a")[0]["href"])[1:])
    assert isinstance(exercise, Tag)
    exercise.select(".admonition-title")[0].append(
        _tags(f'<a class="to-solution" href="#{solution["id"]}">Solution</a>')
    )
    return str(solution.extract())


def _stills(explorer: Tag) -> None:
    """Show the starting frame, and the one at the far end of the first slider or menu."""
    frames: list[Any] = json.loads(str(explorer.attrs.pop("data-frames")))
    controls, picture = explorer.select("input, select"), explorer.select("img")[0]
    labels = [label.get_text() for label in explorer.select("label")]
    texts = [json.loads(str(control["data-texts"])) for control in controls]
    start = [int(str((c.select_one("[selected]") or c)["value"])) for c in controls]
    moved = next((k for k, control in enumerate(controls) if control.name == "input"), 0)
    far, last = list(start), len(texts[moved]) - 1
    far[moved] = 0 if 2 * start[moved] > last else last
    explorer.clear()
    for positions in (start, far):
        path, text = frames[frame_at(zip(positions, texts, strict=True))]
        settings = (f"{a}: {b[k]}" for a, b, k in zip(labels, texts, positions, strict=True))
        still = (
            f'<div class="still"><p class="explorer-settings">{escape("; ".join(settings))}</p>'
            f'<img src="{path}" alt="{escape(str(picture["alt"]))}">'
            f'<p class="explorer-text">{escape(text)}</p></div>'
        )
        explorer.append(_tags(still))


def _tags(html: str) -> BeautifulSoup:
    return BeautifulSoup(html, "html.parser")
