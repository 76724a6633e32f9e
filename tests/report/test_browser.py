import numpy as np
import pytest
from report.networks import HOSTILE, frame, noise, solved

from seawall.report import figure, figure_names, render

MARKS = """() => document.getElementById("chart-map").data.filter((trace) => trace.meta?.looks)"""


def rows(page, name):
    return [tuple(row.locator("span").all_text_contents()) for row in page.locator(f"#{name} p").all()]


def pick(page, scenario, period=None):
    page.select_option("#scenario", label=scenario)
    if period:
        page.fill("#period", str(period))


def hover(page, chart, trace_name, index=0):
    """The hover label of a point of the first trace with this name in the key, and any points."""
    page.evaluate(
        """([chart, name, pointNumber]) => {
            const box = document.getElementById(chart);
            const curveNumber = box.data.findIndex((trace) => trace.meta?.key === name && trace.x.length);
            Plotly.Fx.hover(box, [{ curveNumber, pointNumber }]);
        }""",
        [f"chart-{chart}", trace_name, index],
    )
    return page.locator(f"#chart-{chart} .hovertext")


def test_the_picker_shows_what_fails_and_how_flows_move(show, depots):
    page = show(depots)
    assert page.locator(".chart.js-plotly-plot").count() == len(figure_names(depots))
    assert page.locator("#scenario option").all_text_contents() == ["Normal operation", "flood", "strike"]

    pick(page, "flood")
    assert page.inner_text("#period-shown") == "Period 2"
    assert page.locator("#facts dd").all_text_contents() == ["10%", "570", "90%"]
    assert rows(page, "fails") == [("North", "down")]
    assert rows(page, "lost") == [("Oslo", "10")]
    assert rows(page, "moves") == [("North → Oslo", "30 to 0"), ("South → Oslo", "0 to 20")]
    assert "Site down" in page.inner_text("#key-map")
    assert hover(page, "map", "Lost sales").text_content() == "Oslo10 units lost"

    pick(page, "flood", 1)
    assert rows(page, "moves") == [("None", "")]
    assert "Site down" not in page.inner_text("#key-map")

    pick(page, "strike")
    assert rows(page, "fails") == [("South → Rome", "closed")]

    for scenario, period in (("flood", 1), ("flood", 2), ("strike", 1)):
        pick(page, scenario, period)
        wanted = [
            t
            for t in figure(depots, "map", scenario=scenario, period=period).data
            if "looks" in (t.meta or {})
        ]
        for drawn, trace in zip(page.evaluate(MARKS), wanted, strict=True):
            for part in ("x", "y"):
                np.testing.assert_allclose(np.array(drawn[part], float), trace[part], rtol=1e-5)
            assert drawn.get("hovertext", []) == list(trace.hovertext or [])
            np.testing.assert_allclose(drawn.get("customdata", []), trace.customdata or [], rtol=1e-5)


def test_hostile_names_stay_text(show, hostile):
    page, name = show(hostile), HOSTILE
    assert page.title() == "</title><i>n</i>: Seawall report"
    assert page.inner_text("h1").startswith(f"Open {name['North']} and close {name['Spare']}")
    assert page.locator("main script, main a[href='x'], main b, main i").count() == 0
    assert name["South"] in page.locator("#design td").all_text_contents()
    assert {name["South"], name["Spare"]} <= set(page.locator("#chart-map .textpoint").all_text_contents())
    assert page.locator("#chart-scenarios .ytick").all_text_contents() == [name["flood"], name["strike"]]
    assert name["flood"] in page.inner_text("#key-service")
    assert hover(page, "scenarios", "Lost sales").text_content().startswith(name["flood"])
    assert (
        hover(page, "map", f"{name['depot']}, kept").text_content().startswith(name["South"] + name["depot"])
    )

    pick(page, name["flood"])
    assert rows(page, "moves")[1][0] == f"{name['South']} → {name['Oslo']}"
    page.evaluate("Plotly.Fx.unhover('chart-map')")
    assert hover(page, "map", "Site down").text_content() == name["North"] + "Down"


def test_500_scenarios_work_on_a_phone(show, depots):
    outcome = noise(depots, 10, 30, 500, 4, 30)
    page = show(outcome, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.locator("#scenario option").count() == 501

    pick(page, "scenario 499", 3)
    flows = outcome.tables["flows"].query("scenario == 'scenario 499' and period == 3")
    drawn = [value for trace in page.evaluate(MARKS) for value, _ in trace.get("customdata", [])]
    assert sorted(drawn) == pytest.approx(sorted(flows["quantity"]), rel=1e-6)


def test_a_phone_shows_every_cost_and_every_site(show):
    """Twelve depots crowd Europe, and a supplier lies in China."""
    towns = [(f"A town with a long name, number {n}", 45 + n % 4, 2 + n // 4, 10) for n in range(12)]
    depots = [(f"The depot at {name}", "dc", lat, lon, 1_234_567, 20, "open") for name, lat, lon, _ in towns]
    tables = {
        "sites": frame(
            "site tier lat lon fixed_cost capacity status", *depots, ("Far", "mill", 30, 121, 1, 500, "open")
        ),
        "customers": frame("customer lat lon demand", *towns),
        "lanes": frame("origin destination cost_per_distance", ("mill", "dc", 0.01), ("dc", "customers", 1)),
    }
    outcome = solved(tables)
    drawn = figure(outcome, "map")
    assert drawn.layout.xaxis.range[1] < 30
    assert len(drawn.data[-1].text) == 13
    page = show(outcome, width=390)
    assert page.locator("#numbered li").count() == 13
    cost = page.locator("#design td", has_text="1,234,567").first.bounding_box()
    assert cost["x"] + cost["width"] <= 390


def test_printing_does_not_wait_for_the_charts(browser, depots, tmp_path):
    file = tmp_path / "report.html"
    file.write_text(render(depots), encoding="utf-8")
    with browser.new_context() as context:
        page = context.new_page()
        page.add_init_script("setTimeout = () => 0")  # so the page stops after its first chart
        page.goto(file.as_uri())
        page.wait_for_selector("#chart-map.js-plotly-plot", timeout=120_000)
        assert page.locator(".chart .barlayer .point").count() == 0
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator(".chart.js-plotly-plot").count() == len(figure_names(depots))
        assert page.locator(".chart .barlayer .point").count() > 0
        page.emulate_media(media="print")
        assert page.locator("#chart-map .textpoint", has_text="North").is_visible()
