import subprocess
import sys
from dataclasses import replace

import pytest
from report.networks import control, frame, noise, solved, text_of, two_depots

from seawall import text as words
from seawall.methods.solving import evaluate, solve
from seawall.reading import read, read_design
from seawall.report import render
from seawall.results.design import Design
from seawall.results.saving import storage
from seawall.solver.control import Control


def said(outcome, **changes):
    return text_of(render(replace(outcome, summary=outcome.summary | changes)))


def test_the_recommendation_gives_the_figures_worked_by_hand(depots):
    text = said(depots)
    assert text.startswith("Recommendation Open North and close Spare.")
    assert (
        "is 381: 200 of fixed and one-off costs, 100 to run in normal operation and 81 added by the scenarios"
        in text
    )
    assert "381 with 100 of new investment" in text
    assert "“flood” in period 2, adds 570, with 90% of demand served and 10 units lost" in text
    assert "The scenarios add 81 on average, and 570 in the worst 5% of cases." in text
    assert "The low point is 80%, in period 2 of “flood”." in text
    assert "North Opened depot - 40 30 75% 75% 100" in text
    assert "knowing its whole scenario in advance" in text
    assert "proven that no design is cheaper" in text


@pytest.mark.parametrize(
    ("changes", "caveat"),
    [
        (
            {"status": "feasible", "gap": 0.12301},
            "no design is more than 13% cheaper. The gap that was asked for has not",
        ),
        ({"status": "feasible", "gap": 1.0, "bound": 0.0}, "No lower bound has been proven"),
        ({"stopped": "time_limit"}, "The time limit ran out"),
        ({"stopped": "interrupt"}, "The run was interrupted"),
        ({"verified": False}, "Do not rely on it"),
        ({"surprise_objective": 400.0}, "the same plan costs 400. Set foresight to false"),
        ({"notes": ["Mind the idle site."]}, "Mind the idle site."),
    ],
)
def test_a_caveat_stands_in_the_opening(depots, changes, caveat):
    assert caveat in said(depots, **changes).partition("Pick a scenario")[0]
    assert caveat not in said(depots)


def test_a_risk_weighted_objective_is_not_called_the_expected_cost():
    text = said(solved(two_depots(), cvar_weight=0.25, cvar_level=0.7))
    assert "expected total cost over 2 periods is 381" in text
    assert "the cost minimised is 428" in text  # 300 + 0.75 * 81 + 0.25 * 81 / 0.3


def test_an_evaluation_recommends_nothing(depots):
    design = Design(*read_design([{"site": "South", "option": ""}], depots.network))
    text = said(evaluate(depots.network, design, control()))
    assert text.startswith("The design This design runs South.")
    assert "a better one may exist" in text


def test_a_network_without_a_design_says_why():
    tables = two_depots()
    tables["customers"]["penalty"] = None
    tables["disruptions"] = frame("scenario site", ("flood", "depot"))
    outcome = solved(tables)
    assert said(outcome).startswith("No result No design meets the requirements.")
    assert "does not prove that there is none" in said(outcome, status="no_solution")


def test_input_warnings_are_on_the_page():
    tables = two_depots()
    tables["disruptions"].loc[0, "start"] = 9
    outcome = solved(tables)
    assert outcome.network.warnings
    assert all(str(warning) in said(outcome) for warning in outcome.network.warnings)


def test_a_network_without_scenarios_is_said_to_be_untested():
    text = said(solved({name: two_depots()[name] for name in ("sites", "customers", "lanes")}))
    assert "has not been tested against any disruption" in text
    assert "Tail loss" not in text


def test_reserves_are_listed_with_their_use():
    """A cheap reserve of 10 at South saves the 10 units that the flood would lose."""
    reserves = frame("site max_quantity holding_cost use_cost", ("South", 10, 0.1, 2))
    text = said(solved(two_depots() | {"reserves": reserves}))
    assert "Hold 10 units in reserve at South" in text
    assert "Site Held (units) Probability of use Most drawn South 10 10% 10" in text


@pytest.mark.parametrize(
    ("case", "title"),
    [("repair-3", "Repairs"), ("policy-2", "Reorder point")],
)
def test_a_result_from_disk_gives_the_same_page(cases, tmp_path, case, title):
    outcome = solve(read(cases / "small" / case), Control(gap=0.2, workers=1))
    storage.save(outcome, tmp_path)
    assert title in said(outcome)
    assert said(storage.load(tmp_path, outcome.network)) == said(outcome)


@pytest.mark.parametrize(
    ("size", "cut"),
    [((20, 60, 500, 6, 100), False), ((1700, 5000, 40, 1, 5000), False), ((10, 30, 2000, 12, 30), True)],
)
def test_the_page_stays_under_10_mb_and_says_what_it_left_out(depots, size, cut):
    page = render(noise(depots, *size))
    assert len(page.encode()) < 10_000_000
    assert ("the picker has only the" in text_of(page)) == cut


def test_rendering_does_not_import_plotly():
    code = (
        "import sys, seawall.report.page as page; assert 'plotly.js v' in page._plotly_js()[:99];"
        "assert 'plotly' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (words.amount, 1372089.3, "1,372,089"), (words.amount, 0.012549, "0.01255"),
        (words.amount, 99.99, "99.99"), (words.percent, 1e-7, "<0.001%"),
        (words.amount, None, words.BLANK),
        (words.percent, 0.999999, ">99.99%"), (words.percent, 0.9996, "99.96%"),
        (words.gap, 0.01001, "1.1%"), (words.gap, 0.01, "1%"), (words.gap, 3e-8, "0.001%"),
    ],
)  # fmt: skip
def test_numbers_read_well_and_never_flatter(show, value, text):
    assert show(value) == text
