"""How quickly the app answers, on company-l and on a table of 100,000 rows: python -m benchmarks.app

Each step is given in seconds until its effect shows, and in CPU seconds of the page and of the server.
"""

import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

import seawall
from seawall.app.server import Server

SITES, CUSTOMERS = 100, 1000
PATIENCE_MS = 120_000


def long_table(folder: Path) -> Path:
    folder.mkdir()
    (folder / "sites.csv").write_text("site\n" + "".join(f"S{i}\n" for i in range(SITES)))
    (folder / "customers.csv").write_text(
        "customer,demand\n" + "".join(f"C{j},1\n" for j in range(CUSTOMERS))
    )
    lanes = (f"S{i},C{j},{1 + i * j % 97}\n" for i in range(SITES) for j in range(CUSTOMERS))
    (folder / "lanes.csv").write_text("origin,destination,cost\n" + "".join(lanes))
    return folder


class Stopwatch:
    def __init__(self, page: Page) -> None:
        self._session = page.context.new_cdp_session(page)
        self._session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def _clocks(self) -> tuple[float, float, float]:
        metrics = self._session.send("Performance.getMetrics")["metrics"]
        page = next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")
        return time.monotonic(), page, time.process_time()

    @contextmanager
    def __call__(self, step: str, times: int = 1) -> Iterator[None]:
        before = self._clocks()
        yield
        wall, page, server = ((now - then) / times for now, then in zip(self._clocks(), before, strict=True))
        print(f"  {step:<34}{wall:6.2f} s   page {page:5.2f}   server {server:5.2f}", flush=True)


def active_cell(page: Page) -> Locator:
    return page.locator("#table-grid .tabulator-cell.active")


def work_on(page: Page, table: str, rows: int) -> None:
    timed = Stopwatch(page)
    with timed(f"open {table}, {rows:,} rows"):
        page.click(f'#table-list a[href="#tables/{table}"]')
        page.wait_for_selector(f'#table-name:text-is("{table}")')
        active_cell(page).wait_for()
    with timed("go to the last cell"):
        page.keyboard.press("Control+End")
        page.wait_for_selector(f'[data-position="{rows - 1}"] .active')
    with timed("an arrow key", times=40):
        for _ in range(40):
            page.keyboard.press("ArrowUp")
    with timed("type into a cell"):
        page.keyboard.type("x\n")
        page.wait_for_selector('.tabulator-cell:text-is("x")')
    with timed("save it, and mark its problem"):
        page.wait_for_selector(".tabulator-cell.error")
    with timed("undo, and check again"):
        page.keyboard.press("Control+z")
        page.wait_for_selector(".tabulator-cell.error", state="detached")
    with timed("copy the whole table"):
        page.keyboard.press("Control+a")
        page.keyboard.press("Control+c")
    with timed("clear it, paste it back, and save"):
        page.keyboard.press("Delete")
        page.keyboard.press("Control+v")
        page.wait_for_selector("#table-grid .active:not(:empty)")
        page.wait_for_selector('#saved:text-is("Saved")')
    with timed("find rows"):
        page.fill("#filter", "17")
    with timed("draw the map"):
        page.click("#tabs >> text=Map")
        page.wait_for_selector("button.marker")


def measure(page: Page, folder: Path) -> None:
    server = Server(folder)
    thread = threading.Thread(target=server.serve)
    thread.start()
    try:
        print(folder.name)
        page.goto(server.address)
        page.wait_for_selector("#problems h3:not(:text-is('Checking…'))")
        tables = server.workbench.state({})["tables"]
        longest = max(tables, key=lambda name: tables[name]["rows"])
        work_on(page, longest, tables[longest]["rows"])
        page.close()
    finally:
        server.stop()
        thread.join()


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        company = seawall.example("company", Path(name, "company-l"), size="l")
        for folder in (company, long_table(Path(name, "long-table"))):
            page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
            page.set_default_timeout(PATIENCE_MS)
            measure(page, folder)


if __name__ == "__main__":
    main()
