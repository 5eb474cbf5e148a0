"""A student's first minutes, in real JupyterLab on this computer."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from playwright.sync_api import expect

from coursekit.exercises.notebooks import notebook_text
from coursekit.exercises.sets import select

pytestmark = pytest.mark.browser

PATIENCE = 180_000  # milliseconds
SETTINGS = {
    # Draw every cell, not only those on screen, and do not ask the internet for news.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address of ``coursekit lab``."""
    home = tmp_path_factory.mktemp("lab")
    for plugin, values in SETTINGS.items():
        path = home / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folder = home / "meus exercícios"
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    variables = {f"JUPYTER_{k.upper()}_DIR": str(home / k) for k in ("config", "data", "runtime")}
    variables |= {"JUPYTER_TOKEN": "test", "IPYTHONDIR": str(home / "ipython")}
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with (home / "log.txt").open("wb") as log:
        server = psutil.Popen(
            [sys.executable, "-m", "coursekit", "lab", folder, *options],
            env=inherited | variables,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        while b"is running at" not in (said := (home / "log.txt").read_bytes()):
            assert server.poll() is None, said
            assert time.time() - server.create_time() < PATIENCE / 1000, said
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        with suppress(psutil.Error):
            for process in [*server.children(recursive=True), server]:
                with suppress(psutil.Error):
                    process.kill()
        server.wait()


def test_a_student_runs_the_notebook_solves_it_and_moves_its_widget(browser, lab):
    page = browser.new_page(viewport={"width": 1200, "height": 1000})
    page.set_default_timeout(PATIENCE)
    page.route(lambda url: not url.startswith(lab), lambda route: route.abort())
    page.goto(f"{lab}/lab/tree/12-new-york.ipynb?token=test")

    def shows(text):
        expect(page.locator(".jp-OutputArea", has_text=text).first).to_be_visible(timeout=PATIENCE)

    def run_all():
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()

    page.locator(".cm-content", has_text="def transform(").fill(
        "def transform(cases, population):\n    return np.log(1000 * cases / population)"
    )
    run_all()
    shows("0 of 14 points")
    shows("The added case is missing")
    shows("Write profile_loglik and run its cell")

    solved = json.loads(notebook_text(select(["12-new-york"])[0], solved=True))
    for source in ("".join(cell["source"]) for cell in solved["cells"]):
        if source.startswith("def "):
            page.locator(".cm-content", has_text=source.partition("(")[0] + "(").fill(source)
    run_all()
    shows("14 of 14 points")
    shows("The peak is near ρ = 0.040")
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    picture = page.get_by_alt_text("The profile log-likelihood")
    before = picture.get_attribute("src")
    page.locator(".widget-slider .noUi-handle").press("End")
    shows("The peak is near ρ = 0.010")
    assert picture.get_attribute("src") != before
    page.close()
