"""Every page of the built book, in Chromium, with all outside requests blocked."""

import functools
import re
from urllib.parse import unquote, urlsplit

import jupytext
import nbformat
import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from playwright.sync_api import expect

from coursekit._paths import ROOT
from coursekit.site.build import _listed

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("site")]

PAGES = _listed(yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8")))
CHAPTERS = [name for name in PAGES if name[0].isdigit()]
LOAD_EVERYTHING = """async () => {
    await window.MathJax?.startup?.promise;
    const images = [...document.querySelectorAll("article img")];
    await Promise.all(images.map(image => image.decode()));
}"""
# Formulas and highlighted code are most of a page's elements, and most of axe's time. This keeps
# their sizes, so that what scrolls still does, and one word of code in each colour.
THIN_OUT = """() => {
    const parts = [...document.querySelectorAll("article mjx-math")];
    const sizes = parts.map(each => each.getBoundingClientRect());
    parts.forEach((each, k) => {
        each.style.cssText = `display: inline-block; width: ${sizes[k].width}px; height: 1em`;
        each.replaceChildren();
    });
    document.querySelectorAll("mjx-assistive-mml > math").forEach(each => each.replaceChildren());
    const seen = new Set();
    for (const word of document.querySelectorAll("article .highlight pre > span")) {
        if (seen.has(word.className)) word.replaceWith(word.textContent);
        seen.add(word.className);
    }
    document.querySelectorAll("article pre").forEach(each => each.normalize());
}"""


def serious_violations(page, rules=None):
    options = {"resultTypes": ["violations"], "preload": False} | (
        {"runOnly": rules} if rules else {}
    )
    found = Axe().run(page, context="article.bd-article", options=options).response["violations"]
    return [
        (each["id"], len(each["nodes"]), each["nodes"][0]["html"][:200])
        for each in found
        if each["impact"] in {"serious", "critical"}
    ]


def move_every_control(page, explorer):
    image = explorer.locator("img")
    for control in explorer.locator("input, select").all():
        expect(control).to_have_accessible_name(control.evaluate("c => c.labels[0].textContent"))
        start, seen = control.input_value(), set()
        control.focus()
        for key in (
            "Home",
            "ArrowDown" if control.get_attribute("type") is None else "ArrowRight",
            "End",
        ):
            page.keyboard.press(key)
            image.evaluate("image => image.decode()")
            seen.add(image.evaluate("image => image.currentSrc"))  # named by its content
        assert len(seen) > 1, f"{control.get_attribute('id')} does not change the picture"
        control.evaluate("(c, v) => {c.value = v; c.dispatchEvent(new Event('input'))}", start)

    slider = explorer.locator("input").first
    if slider.count():
        width, seen = slider.bounding_box()["width"], set()
        for x in (4, width / 2, width - 4):
            slider.click(position={"x": x, "y": 10})
            seen.add(image.get_attribute("src"))
        assert len(seen) > 1


@pytest.mark.parametrize("name", PAGES)
def test_page(name, visit, lacks_jax):
    page = visit(name, viewport={"width": 390, "height": 800}, reduced_motion="reduce")
    page.evaluate(LOAD_EVERYTHING)

    assert page.locator("mjx-merror").count() == 0
    assert page.locator('mjx-mtext[style*="red"]').count() == 0  # an unknown command
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator("article .stderr, article .traceback").count() == 0
    assert "{eval}" not in page.locator("article").first.inner_text()

    explorers = page.locator(".explorer").all()
    loaded = page.evaluate("performance.getEntries().map(e => [e.name, e.decodedBodySize || 0])")
    assert sum(size for url, size in loaded if "/_static/" not in url) < 3_000_000
    assert len({url for url, _ in loaded if "/frames/" in url}) <= len(explorers)
    assert explorers or name not in CHAPTERS or lacks_jax(page)
    for explorer in explorers:
        move_every_control(page, explorer)

    page.evaluate("""() => {
        document.querySelectorAll("article details").forEach(each => each.open = true);
        document.querySelectorAll("article .toggle-hidden button").forEach(each => each.click());
    }""")
    page.wait_for_timeout(600)  # for the folds to open
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.evaluate(THIN_OUT)
    assert serious_violations(page) == []

    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.wait_for_timeout(400)  # for the colours to change
    assert serious_violations(page, ["color-contrast"]) == []
    grounds = page.locator("article img").evaluate_all(
        "all => all.map(getComputedStyle).map(style => style.backgroundColor + style.filter)"
    )
    assert set(grounds) <= {"rgb(255, 255, 255)none"}


def test_an_explorer_shows_a_still_picture_without_javascript(visit):
    page = visit("12-new-york", java_script_enabled=False)
    assert page.locator(".explorer input").is_disabled()
    assert page.locator(".explorer img").evaluate("image => image.naturalWidth") > 500


def test_the_site_works_straight_from_the_disk(visit, folder):
    page = visit("12-new-york", base=folder.as_uri() + "/")
    page.evaluate(LOAD_EVERYTHING)
    assert page.locator("mjx-container").count() > 50
    assert page.locator("article figure img").count() > 5
    move_every_control(page, page.locator(".explorer").first)


def test_the_menu_leads_to_another_chapter_on_a_phone(visit):
    page = visit("index", viewport={"width": 390, "height": 800})
    page.locator("button.primary-toggle:visible").click()
    page.locator("nav.bd-links a:visible", has_text="Spatial weights").click()
    expect(page.locator("article h1").last).to_contain_text("Spatial weights")


def test_a_figure_can_be_enlarged_on_a_phone(visit):
    page = visit("03-moran-geary", viewport={"width": 390, "height": 800})
    figure = page.locator("figure").first
    assert figure.locator("img").bounding_box()["width"] < 390
    figure.get_by_role("button", name="Enlarge").click()
    assert figure.locator("img").bounding_box()["width"] == 700
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_search_finds_a_chapter(visit):
    page = visit("search")
    page.locator("main input[type=search]").first.fill("trichloroethylene")
    page.keyboard.press("Enter")
    expect(page.locator("main ul.search a[href*='12-new-york']").first).to_be_visible(
        timeout=30_000
    )


def test_no_link_is_broken(folder):
    @functools.cache
    def read(path):
        return BeautifulSoup(path.read_text("utf-8"), "html.parser")

    @functools.cache
    def ids(path):
        return {tag["id"] for tag in read(path).select("[id]")}

    broken = []
    for source in (folder / f"{name}.html" for name in PAGES):
        for link in (urlsplit(tag["href"]) for tag in read(source).select("a[href]")):
            target = (source.parent / unquote(link.path)).resolve() if link.path else source
            if not link.scheme and not (
                target.is_file() and (not link.fragment or unquote(link.fragment) in ids(target))
            ):
                broken.append((source.name, link.geturl()))
    assert broken == []


def code(cells):
    return [cell.source for cell in cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_offers_its_notebooks(name, folder):
    html = BeautifulSoup((folder / f"{name}.html").read_text("utf-8"), "html.parser")
    chapter, exercises, *_ = (folder / a["href"] for a in html.select(".downloads a[download]"))
    assert exercises.read_bytes() == (ROOT / "exercises" / name / f"{name}.ipynb").read_bytes()
    cells = nbformat.read(chapter, 4).cells
    source = jupytext.read(ROOT / "book" / f"{name}.md", fmt="md:myst").cells
    assert code(cells) == code(source)  # which the build has run, in an empty folder
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r":::|```\{|\{[\w:]+\}`|\(eq-| fig-", prose) == []  # no MyST is left


@pytest.mark.parametrize("name", ["chapter-12-new-york", "17-your-own-data"])
def test_a_download_runs_alone_and_shows_live_widgets(name, folder, tmp_path):
    notebook = nbformat.read(folder / "notebooks" / f"{name}.ipynb", 4)
    NotebookClient(notebook, timeout=600).execute(cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("application/vnd.jupyter.widget-view+json" in o.get("data", {}) for o in outputs)
    assert [output for output in outputs if output.get("name") == "stderr"] == []
