"""Every deck, on a screen of 1280 × 720, with all outside requests blocked."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from coursekit._paths import ROOT

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("site")]

CHAPTERS = sorted(path.stem for path in ROOT.glob("book/[0-9]*.md"))
FAULTS = Path(__file__).with_name("slide_faults.js").read_text("utf-8")
SCREEN = {"width": 1280, "height": 720}
READY = "Reveal.isReady() && MathJax.startup.promise.then(() => true)"


@pytest.mark.parametrize("name", CHAPTERS)
def test_deck(name, visit, folder, lacks_jax):
    assert f'href="slides/{name}.html"' in (folder / f"{name}.html").read_text("utf-8")
    page = visit(f"slides/{name}", base=folder.as_uri() + "/", viewport=SCREEN)
    page.wait_for_function(READY)
    timings = page.evaluate("Reveal.getSlides().map(slide => slide.dataset.timing / 60)")
    assert 15 <= len(timings) <= 25
    assert 50 <= sum(timings) <= 80
    faults = {k + 1: page.evaluate(FAULTS, k) for k in range(len(timings))}
    assert {slide: found for slide, found in faults.items() if found} == {}

    # From the keyboard alone: into the explorer, across its first control, and to the next slide.
    at = page.evaluate("Reveal.getSlides().findIndex(slide => slide.querySelector('.explorer'))")
    if at < 0 and lacks_jax(page):
        pytest.skip("its explorer needs JAX")
    assert at > 0
    page.evaluate("at => Reveal.slide(at, 0, 99)", at)
    image, seen = page.locator("section.present .explorer img"), set()
    page.keyboard.press("e")
    for key in ("Home", "End"):
        page.keyboard.press(key)
        image.evaluate("image => image.decode()")
        seen.add(image.get_attribute("src"))
    assert len(seen) == 2
    assert page.evaluate("Reveal.getIndices().h") == at
    page.keyboard.press("PageDown")
    assert page.evaluate("Reveal.getIndices().h") == at + 1


def test_a_slide_that_overflows_is_found(visit):
    page = visit(f"slides/{CHAPTERS[0]}", viewport=SCREEN)
    page.wait_for_function(READY)
    page.evaluate("""Reveal.getSlide(1).querySelector(".sheet")
        .insertAdjacentHTML("beforeend", "<p>A line too many</p>".repeat(20))""")
    assert "overflows" in page.evaluate(FAULTS, 1)[0]


def test_the_notes_show_beside_the_slide_and_in_the_speakers_window(visit, folder):
    page = visit(f"slides/{CHAPTERS[0]}", base=folder.as_uri() + "/", viewport=SCREEN)
    page.wait_for_function(READY)
    page.keyboard.press("n")
    expect(page.locator(".speaker-notes")).to_contain_text("ends at minute")
    with page.expect_popup() as speaker:
        page.keyboard.press("s")
    notes = speaker.value.locator(".speaker-controls-notes")
    expect(notes).to_contain_text("ends at minute", timeout=30_000)
