"""The whole book as one PDF, and one page printed from the browser."""

import io
import json
import re
import shutil
import unicodedata

import pytest
from pypdf import PdfReader

from coursekit._paths import ROOT
from coursekit.cli import main
from coursekit.site.one_page import OnePage

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("site")]

CHAPTERS = sorted(ROOT.glob("book/0[36]-*.md"))


def squeezed(page):
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", page.extract_text()))  # ﬁ is fi


def test_the_book_as_a_pdf(folder, tmp_path, monkeypatch):
    """Of two chapters, since the whole takes minutes. The next test lays out the whole."""
    pages = [
        {"file": name} for name in (*(path.stem for path in CHAPTERS), "appendices/references")
    ]
    toc = {"root": "index", "parts": [{"caption": "Some", "chapters": pages}]}
    (tmp_path / "_toc.yml").write_text(json.dumps(toc), "utf-8")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    monkeypatch.setattr("coursekit.site.build.build", lambda *_, **__: folder)
    monkeypatch.setattr("coursekit.site.pdf.OnePage", lambda site, _: OnePage(site, tmp_path))
    out = tmp_path / "o meu livro é.pdf"
    assert main(["pdf", "--out", str(out)]) == 0
    pdf = PdfReader(out)
    places = {name.lstrip("/"): place for name, place in pdf.named_destinations.items()}

    def page_of(anchor):
        return pdf.get_destination_page_number(places[anchor])

    contents = "".join(squeezed(page) for page in pdf.pages[1 : page_of("index")])
    for path in CHAPTERS:
        title = re.search(r"(?m)^# (.*)", path.read_text("utf-8"))[1].replace("'", "’")
        heading, at = f"{int(path.name[:2])}.{title}".replace(" ", ""), page_of(path.stem)
        assert f"{heading}{at + 1}" in contents
        text = squeezed(pdf.pages[at])
        assert heading in text and str(at + 1) in (
            text[: len(str(at + 1))],
            text[-len(str(at + 1)) :],
        )

    links = [each.get_object() for page in pdf.pages for each in page.get("/Annots", [])]
    inside = {link["/Dest"].lstrip("/") for link in links if "/Dest" in link}
    assert len(inside) > 50 and inside <= set(places)
    assert [link["/A"] for link in links if "file:" in link.get("/A", {}).get("/URI", "")] == []
    solutions = [page_of(name) for name in inside if re.search(r"-solution-\d+$", name)]
    assert len(solutions) == sum(path.read_text("utf-8").count("{solution}") for path in CHAPTERS)
    assert min(solutions) >= page_of("solutions") > page_of("appendices-references")


def test_nothing_in_the_printed_book_is_folded_missing_or_too_wide(folder, visit):
    path = folder / "whole.html"
    path.write_text(OnePage(folder, ROOT).html({}), "utf-8")
    try:
        page = visit("whole", viewport={"width": 650, "height": 900})  # the text's width on A4
    finally:
        path.unlink()
    page.emulate_media(media="print")
    page.wait_for_function("document.title != 'Unfinished'", timeout=600_000)
    assert page.locator("details:not([open]), input:visible, select, button:visible").count() == 0
    assert page.locator(".still").count() == 2 * page.locator(".explorer").count() > 0
    faults = page.evaluate("""() => [
        ...[...document.images].filter(image => !image.naturalWidth).map(image => image.src),
        ...[...document.querySelectorAll("a[href^='#']")].map(a => a.hash)
            .filter(hash => !document.getElementById(decodeURIComponent(hash.slice(1)))),
        ...[...document.querySelectorAll("table, img, pre, mjx-math, .sig")]
            .filter(each => each.getBoundingClientRect().right > 652)
            .map(each => each.closest("[id]").id + " " + each.tagName),
    ]""")
    assert faults == []


def test_one_page_prints_with_its_explorer_as_it_was_set(visit):
    page = visit("03-moran-geary")
    page.evaluate("MathJax.startup.promise.then(() => true)")
    page.locator(".explorer input").first.press("End")
    page.locator(".explorer img").first.evaluate("image => image.decode()")
    chosen = page.locator(".explorer-value").first.inner_text()
    pages = PdfReader(io.BytesIO(page.pdf(format="Letter"))).pages
    text = "".join(map(squeezed, pages))
    assert f":{chosen}".replace(" ", "") in text
    assert "Showthecode" not in text and "Clickto" not in text and "Enlarge" not in text
    assert sum(len(each.images) for each in pages) >= page.locator("figure img").count()
