"""The whole path through the app, in a real browser."""

import os
import shutil

import numpy as np
import openpyxl
import pytest

import seawall

HOSTILE = "<img src=x onerror=alert(1)>"
PATIENCE_MS = 120_000
REFUSE_RUNS = """() => {
  const send = window.fetch;
  const refusal = async () => Response.json({ error: "refused" }, { status: 400 });
  window.fetch = (address, options) => (address.endsWith("start_run") ? refusal() : send(address, options));
}"""


@pytest.fixture
def page(launch):
    """The test fails if the page asks anyone else for anything, opens a dialog or logs a fault.

    It depends on `launch` so that it closes before the server does.
    """
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"], reduced_motion="reduce")
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: "http://127.0.0.1:" in request.url or faults.append(request.url))
        page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield page
        browser.close()
    assert faults == []


def cell(page, row, column):
    return page.locator(f'.tabulator:visible [data-position="{row}"] .tabulator-cell').nth(column + 1)


def paste_into(page, table, rows):
    """As Excel copies: with tabs, carriage returns, and a line break at the end."""
    page.click(f'#table-list a[href="#tables/{table}"]')
    page.wait_for_selector(f'#table-name:text-is("{table}")')
    cell(page, 0, 0).click()
    text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")
    page.wait_for_selector(f'#table-list a[href="#tables/{table}"] small')


def type_into(page, row, column, text):
    cell(page, row, column).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def solve(page, name, gap):
    page.click("#study")
    page.fill("[name=run-name]", name)
    page.fill("[name=gap]", gap)
    page.click("dialog button.primary")
    page.wait_for_selector(f'#run-page h1:text-is("{name}")')


def hard_network():
    """Once single-sourced, it is a tight assignment: a design comes at once, and its proof takes minutes."""
    rng = np.random.default_rng(0)
    sites = ["007", HOSTILE, *(f"S{i}" for i in range(13))]
    customers = ['12" pipes\tLtd', *(f"C{i}" for i in range(79))]
    quoted = ['"12"" pipes\tLtd"', *customers[1:]]
    return customers, {
        "sites": [("Depot", "Capacity", "Fixed cost"), *((site, 330, 50) for site in sites)],
        "customers": [
            ("customer", "demand", "penalty", "single_source"),
            *((name, rng.integers(40, 80), 30, "FALSE") for name in quoted),
        ],
        "lanes": [
            ("from", "to", "cost"),
            *((site, name, rng.integers(100, 200) / 100) for site in sites for name in quoted),
        ],
    }


@pytest.mark.filterwarnings("ignore::seawall.InputWarning")
def test_paste_mend_solve_stop_compare_download_and_reload(page, launch, tmp_path):
    app = launch(tmp_path / "net")
    page.goto(app.server.address)
    page.click("#start-blank")
    customers, tables = hard_network()
    for table in ("lanes", "customers", "sites"):
        paste_into(page, table, tables[table])
    page.wait_for_selector("#problems h3.fine")
    network = seawall.read(app.folder)
    assert (network.sites.names[:2], list(network.customers.names)) == (("007", HOSTILE), customers)
    assert not network.settings.foresight
    assert len(network.lanes) == 15 * 80 and cell(page, 1, 0).text_content() == HOSTILE

    fixed_cost, single_source = 7, 7
    type_into(page, 0, fixed_cost, "dear")
    assert "is not a number" in page.locator(".tabulator-cell.error").get_attribute("title")
    page.keyboard.press("Control+z")
    page.wait_for_selector("#problems h3.fine")
    assert cell(page, 0, fixed_cost).text_content() == "50"

    solve(page, "Rough", "50")
    page.wait_for_selector(".tiles")
    page.click("#tabs >> text=Map")
    page.wait_for_selector("#map-result >> text=Expected total cost")
    page.click('button.marker[title="007"]')
    page.click("text=Force open")
    page.wait_for_selector("button.marker.open")
    page.click("#tabs >> text=Tables")
    type_into(page, 0, fixed_cost, "60")
    page.click("#table-list >> text=customers")
    page.click(".tabulator-col:has-text('single_source')")
    page.evaluate("navigator.clipboard.writeText('TRUE')")
    page.keyboard.press("Control+v")
    cell(page, 1, single_source).get_by_text("TRUE").wait_for()

    solve(page, "Exact", "0")
    page.wait_for_selector('#live dd.gap:has-text("%")')
    page.click("text=Stop and keep the best")
    page.wait_for_selector('#run-list >> text="Stopped"')
    assert seawall.verify(app.folder, app.folder / "seawall-runs/2/results")

    page.select_option("[aria-label='Compare with']", label="Rough")
    changes = page.locator(".listing", has_text="Inputs that differ").locator("tbody tr")
    changes.first.wait_for()
    assert ["sites", "007", "fixed_cost", "changed", "50", "60"] in [
        row.locator("td").all_text_contents() for row in changes.all()
    ]

    for label in ("Workbook", "Report"):
        page.click("#run-page >> text=Download")
        with page.expect_download() as download:
            page.click(f".popover >> text={label}")
        download.value.save_as(tmp_path / download.value.suggested_filename)
    assert "design" in openpyxl.load_workbook(tmp_path / "Exact.xlsx", read_only=True).sheetnames
    assert "Seawall report" in (tmp_path / "Exact.html").read_text(encoding="utf-8")

    page.reload()
    page.wait_for_selector("text=Inputs that differ")
    assert page.locator("#run-list b").all_text_contents() == ["Exact", "Rough"]
    page.click("#tabs >> text=Tables")
    page.click("#table-list >> text=sites")
    cell(page, 0, fixed_cost).get_by_text("60").wait_for()


def test_numbers_mean_what_the_spreadsheet_showed(page, app):
    def paste(row, column, text):
        cell(page, row, column).click()
        page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        page.keyboard.press("Control+v")

    def fixed_costs_after(shown):
        cell(page, 1, 1).get_by_text(shown, exact=True).wait_for()
        page.wait_for_selector('#saved:text-is("Saved")')
        return seawall.read(app.folder).tables["sites"]["fixed_cost"].tolist()

    page.goto(app.server.address)
    paste(0, 1, "12.000\r\n7.500\r\n")
    page.click('dialog button:text-is("12000")')
    assert fixed_costs_after("7500") == [12000, 7500]
    paste(0, 1, "1.250\r\n0,5\r\n")
    assert fixed_costs_after("0.5") == [1250, 0.5]
    paste(0, 1, "1,250\r\n3,125\r\n")
    page.click('dialog button:text-is("1.25")')
    assert fixed_costs_after("3.125") == [1.25, 3.125]

    cell(page, 0, 1).click()
    page.keyboard.press("Control+c")
    cell(page, 1, 1).click()
    page.keyboard.press("Control+v")
    assert fixed_costs_after("1.250") == [1.25, 1.25]
    type_into(page, 1, 1, "9,000")
    assert fixed_costs_after("9000") == [1.25, 9000]

    # Sums and sorting follow the table's decimal mark.
    (app.folder / "sites.csv").write_text("site;fixed_cost\n007;1,5\nSouth;1,25\n")
    page.reload()
    header = page.locator(".tabulator-col:has-text('fixed_cost')")
    header.click()
    page.wait_for_selector("#cell-help >> text=Count 2, sum 2.75")
    header.click(button="right")
    page.click("text=Sort by fixed_cost, rising")
    assert fixed_costs_after("1,5") == [1.25, 1.5]

    # The Solve button does not inherit options that were refused. A real 400 would be logged as a fault.
    page.evaluate(REFUSE_RUNS)
    page.click("#study")
    page.fill("[name=gap]", "tight")
    page.click("dialog button.primary")
    page.wait_for_selector('dialog p.error:text-is("Refused")')
    assert page.evaluate("sessionStorage.getItem('options')") is None
