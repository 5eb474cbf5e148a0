"""The built book, served to Chromium with all outside requests blocked.

COURSEKIT_SITE may name a site that is already built, to test in place of the whole book.
"""

import functools
import os
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import pytest

from coursekit._paths import ROOT


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def folder(browser):  # asks for the browser first, so that a skip costs no build
    return _built()


@functools.cache
def _built():
    if os.environ.get("COURSEKIT_SITE"):
        return Path(os.environ["COURSEKIT_SITE"]).resolve()
    subprocess.run([sys.executable, "-m", "coursekit", "book"], cwd=ROOT, check=True)
    return ROOT / "_build" / "html"


@pytest.fixture(scope="module")
def address(folder):
    handler = functools.partial(QuietHandler, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def lacks_jax():
    """Whether a page has outputs left out, as it may on a computer without JAX."""
    return lambda page: not find_spec("jax") and page.locator(".withheld").count() > 0


@pytest.fixture
def visit(browser, address):
    """Open a page. When the test ends, nothing may have gone wrong on it."""
    contexts, problems = [], []

    def block(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(name, base=address, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.route(lambda url: not url.startswith(base), block)
        page.on(
            "console", lambda m: m.type == "error" and problems.append(f"{m.text} {m.location}")
        )
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(f"{base}{name}.html")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
