import json
import os
import shutil
from pathlib import Path

import pytest

import coursekit as ck


@pytest.fixture(scope="session")
def spdep():
    """R's answers on the New York data; reference/spdep.R prints them."""
    return json.loads((Path(__file__).parent / "reference" / "spdep.json").read_text("utf-8"))


@pytest.fixture
def tracts():
    return ck.datasets.ny8()


@pytest.fixture(scope="session")
def ny_graph():
    return ck.datasets.ny8_graph()


@pytest.fixture(scope="module")
def browser():
    """Chromium under Playwright: the one in COURSEKIT_BROWSER, or else one on the PATH."""
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("COURSEKIT_BROWSER"), "chromium", "chromium-browser", "google-chrome"]
    path = next((found for name in names if name and (found := shutil.which(name))), None)
    if path is None:
        reason = "no Chromium on the PATH; set COURSEKIT_BROWSER to Chromium, Chrome or Edge"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield chromium
        chromium.close()
