import os
import shutil

import pytest
from report.networks import HOSTILE, solved, two_depots

from seawall.report import render


@pytest.fixture(scope="session")
def depots():
    return solved(two_depots())


@pytest.fixture(scope="session")
def hostile():
    return solved(two_depots(HOSTILE), name="</title><i>n</i>")


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. The test fails if the page asks for anything, opens a dialog or logs a fault."""
    faults, context = [], browser.new_context(offline=True)

    def show(outcome, studies=(), width=1100):
        file = tmp_path / "report.html"
        file.write_text(render(outcome, studies), encoding="utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))
        page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        return page

    yield show
    context.close()
    assert faults == []
