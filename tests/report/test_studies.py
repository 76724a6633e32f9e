from dataclasses import replace

import pytest
from report.networks import HOSTILE, control, frame, text_of, two_depots

from seawall.api.result import Result
from seawall.cli.study_summaries import STUDIES
from seawall.cli.terminal import Page
from seawall.network.problems import InputError
from seawall.reading import read
from seawall.report import figure, figure_names, render
from seawall.report.studies import study_section
from seawall.report.studies.stress import StressedDesign
from seawall.results.saving import storage
from seawall.studies.compare import compare
from seawall.studies.pareto import pareto
from seawall.studies.saa import saa
from seawall.studies.simulate import simulate
from seawall.studies.stress.stress_test import stress
from seawall.studies.sweep import sweep

FIGURES = {
    "pareto": ("pareto",), "saa": ("saa",), "simulate": ("simulation", "simulation_means"),
    "stress": ("stress", "survival", "stress_lanes", "stress_pairs"),
    "compare": ("comparison", "differences"), "sweep": ("sweep", "sweep_sites"),
}  # fmt: skip


@pytest.fixture(scope="module")
def studies(hostile):
    network = hostile.network
    tables = {name: two_depots(HOSTILE)[name] for name in ("sites", "customers", "lanes")}
    tables["hazards"] = frame("hazard probability lat lon radius", ("<i>storm</i>", 0.3, 55.7, 12.6, 100))
    return {
        "pareto": pareto(network, control(), points=2),
        "saa": saa(read(tables, {"samples": 8}), control(), 2, 20),
        "simulate": simulate(network, control(), runs=5),
        "stress": stress(network, control(), lanes=True, pairs=True),
        "compare": compare(network, control()),
        "sweep": sweep(network, control(), {"sites.fixed_cost": [1, 20]}),
    }


def test_each_study_has_a_section_with_its_charts(show, hostile, studies):
    page = show(hostile, [*studies.values(), studies["sweep"]])
    for name, figures in (FIGURES | {"sweep_2": FIGURES["sweep"]}).items():
        assert page.locator(f"#{name} .js-plotly-plot").count() == len(figures)
    assert HOSTILE["Spare"] in page.locator("#chart-stress .ytick").all_text_contents()
    assert HOSTILE["North"] in page.locator("#chart-sweep_sites .ytick").all_text_contents()
    assert page.locator("main script, main b, main i").count() == 0


@pytest.mark.parametrize("name", FIGURES)
def test_a_study_opens_its_own_page_also_from_disk(studies, tmp_path, name):
    study = studies[name]
    assert figure_names(study)[: len(FIGURES[name])] == FIGURES[name]
    assert all(figure(study, chart).data for chart in FIGURES[name])
    storage.save(study, tmp_path)
    assert text_of(render(storage.load(tmp_path, study.network))) == text_of(render(study))


def test_the_findings_are_those_worked_by_hand(studies):
    """At 20 times the fixed costs, only South is kept.

    South alone costs 2,000, and 2 * (20 + 100 + 500) = 1,240 to run. The flood misses it. In the strike it
    sends 30 to Oslo and loses Rome's 20, for 150 + 1,000 - 620 = 530 more. That is 3,346 in all.
    """
    text = text_of(render(studies["sweep"]))
    assert "the cost runs from 381 to 3,346, and there are 2 different designs." in text
    assert f"drops {HOSTILE['North']}" in text
    assert "The cheapest design costs 381, and its non-resiliency is 15" in text_of(render(studies["pareto"]))
    assert "Planning for disruption gains nothing here" in text_of(render(studies["compare"]))
    assert "would take longer to recover than the network can survive" in text_of(render(studies["stress"]))


def test_a_stress_test_that_was_cut_short_clears_only_the_sites_that_it_tested(studies):
    safe = studies["stress"].tables["stress"].assign(at_risk=False)
    whole, part = (
        text_of(render(replace(studies["stress"], tables={"stress": t}))) for t in (safe, safe[:1])
    )
    assert "All demand can be met until" in whole and "All demand can be met until" not in part
    assert "Only 1 of the 2 open sites could be tested" in part


def test_a_note_on_the_method_is_given_but_is_no_caution(studies):
    summary = studies["stress"].summary | {
        "notes": ["Beware.", "Thus it works."],
        "routine_notes": ["Thus it works."],
    }
    noted = replace(studies["stress"], summary=summary)
    assert study_section(noted).cautions == ["Beware."]
    assert "Thus it works." in text_of(render(noted))


def in_terminal(outcome, capsys):
    page = Page()
    STUDIES[outcome.summary["command"]](page, Result(outcome))
    page.show()
    return capsys.readouterr().out


def test_a_sampling_that_was_cut_short_claims_only_the_work_that_it_did(studies, capsys):
    whole = studies["saa"]
    replications = whole.tables["saa_replications"].assign(objective=[100.0, None])
    summary = whole.summary | {"upper": None, "interval": None}
    cut = replace(whole, summary=summary, tables=whole.tables | {"saa_replications": replications})
    assert "From 2 replications of 8 draws, and 20 fresh draws." in in_terminal(whole, capsys)
    assert "From 1 replication of 8 draws." in in_terminal(cut, capsys)
    assert study_section(cut).text == ["The network was solved for 1 sample of 8 draws."]


def test_a_negative_cost_of_resilience_is_called_a_saving(studies, capsys):
    summary = studies["compare"].summary | {"extra_normal_cost": -30.0, "loss_avoided": -5.0}
    text = in_terminal(replace(studies["compare"], summary=summary), capsys)
    assert "resilience saves 30 in normal times and adds an expected loss of 5." in text


def test_the_exposure_index_is_explained_where_lost_demand_has_no_penalty(studies):
    sites = studies["stress"].tables["stress"].assign(unserved_units=1.0)
    unpriced = replace(studies["stress"], tables={"stress": sites})
    assert "the higher ratio counts" in study_section(unpriced).blocks[-1].caption


def test_a_value_within_the_gaps_is_not_given_as_a_figure(studies):
    worth = {"value": -98765.0, "low": -99999.0, "high": 12.0, "within_gaps": True}
    summary = studies["compare"].summary | {"value_of_perfect_information": worth}
    text = text_of(render(replace(studies["compare"], summary=summary)))
    assert "Value of perfect information Not proven within the solver's gaps; at most 12" in text


@pytest.mark.parametrize("name", FIGURES)
def test_a_study_without_an_answer_says_so(studies, name):
    summary = studies[name].summary | {"status": "no_solution", "stopped": "time_limit"}
    text = text_of(render(replace(studies[name], summary=summary, tables={}, base=None)))
    assert "The study ended before it had an answer. The time limit ran out" in text


def test_a_design_is_refused_as_a_study(depots):
    with pytest.raises(InputError, match="solve is no study"):
        render(depots, [depots])


def test_the_stress_map_shows_the_tested_design_and_marks_its_sites_at_risk(studies):
    outcome = studies["stress"]
    decisions = dict(zip(outcome.network.sites.names, StressedDesign(outcome).decisions, strict=True))
    tested = {entry["site"] for entry in outcome.summary["design"]}
    assert {site for site, decision in decisions.items() if decision != "Not opened"} == tested
    assert {s for s, decision in decisions.items() if decision == "At risk"} == set(
        outcome.summary["at_risk"]
    )


def test_no_survival_time_is_printed_beside_the_marker_of_recovery(studies):
    (chart,) = (block for block in study_section(studies["stress"]).blocks[1:2])
    *_, recovery, figures = chart.figure["data"]
    assert figures["x"].min() > 1.4 * recovery["x"].max()
    assert "survives 0, at risk" in " ".join(figures["text"])


def test_a_comparison_without_its_resilient_design_has_no_blank_in_its_headline(studies):
    outcome = studies["compare"]
    cases = [case | {"difference": None} for case in outcome.summary["cases"]]
    cases[0] |= {"objective": None}
    lead = study_section(replace(outcome, summary=outcome.summary | {"cases": cases})).lead
    assert "no figures for the resilient design" in lead and "at 381" in lead
