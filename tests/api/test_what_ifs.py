"""Editing a network, comparing two results, and a result in a notebook."""

import warnings

import pandas as pd
import pytest
from report.networks import HOSTILE, two_depots

import seawall
from seawall.api.inputs import digest
from seawall.results.input_changes import changed_cells

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr("seawall.report.render", lambda *_: "")


@pytest.fixture(scope="module")
def network():
    return seawall.read(two_depots())


@pytest.fixture(scope="module")
def pair(network):
    """Without North, South serves Rome and 20 of Oslo's 30, and Oslo loses 10 a period."""
    edited = network.edit(sites={"North": {"status": "closed"}}, settings={"currency": "EUR"})
    return [seawall.solve(each, workers=1, today=False) for each in (network, edited)]


def test_the_tables_read_back_as_the_same_network(network, cases):
    for original in (network, seawall.read(cases / "sadrabadi-0")):
        for copy in (seawall.read(original.tables), original.edit(**original.tables)):
            assert (digest(copy), copy.settings) == (digest(original), original.settings)
    assert list(network.tables["lanes"]) == ["origin", "destination", "cost"]
    assert network.tables["sites"]["existing"].tolist() == [False, True, True]


def test_an_edit_leaves_the_network_as_it_is(network):
    def doubled(table):
        table["demand"] *= 2
        return table

    edited = network.edit(
        customers=doubled, lanes={("South", "Oslo"): {"cost": 7}}, scenarios=None, disruptions=None
    )
    assert edited.tables["customers"]["demand"].tolist() == [60, 40]
    assert edited.tables["lanes"]["cost"].tolist() == [1, 5, 7, 1, 9]
    assert (len(edited.scenarios), len(network.scenarios)) == (0, 2)
    assert network.tables["customers"]["demand"].tolist() == [30, 20]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"site": None}, 'Did you mean "sites"'),
        ({"sites": {"Nort": {"capacity": 1}}}, 'no row has site "Nort". Did you mean "North"'),
        ({"sites": {"North": {"capcity": 1}}}, 'Did you mean "capacity"'),
        ({"sites": {"North": {"capacity": -1}}}, "capacity"),
        ({"sites": lambda table: None}, "must return the new table"),
        ({"sites": {"site": ["North"]}}, "give a DataFrame"),
        ({"customers": pd.DataFrame({"customer": ["Oslo"]})}, "Rome"),
    ],
)
def test_a_bad_edit_is_refused_by_name(network, edits, message):
    with pytest.raises(seawall.InputError, match=message):
        network.edit(**edits)


def test_solve_takes_settings(network):
    result = seawall.solve(network, settings={"resilience_weight": 0}, workers=1, today=False)
    assert (result.objective, network.settings.resilience_weight) == (pytest.approx(300), 1)


def test_two_results_differ_in_inputs_sites_costs_and_flows(pair):
    found = seawall.diff(*pair)
    tables, objective = found.tables, found.summary["figures"]["objective"]
    assert tables["input_changes"].to_numpy().tolist() == [
        ["settings", "currency", "value", "changed", "", "EUR"],
        ["sites", "North", "status", "changed", "", "closed"],
    ]
    assert tables["site_changes"][["site", "change"]].to_numpy().tolist() == [
        ["North", "closed"],
        ["South", "kept"],
    ]
    assert objective["change"] == pytest.approx(pair[1].objective - 381)
    assert tables["cost_changes"][["before", "after"]].sum().tolist() == pytest.approx(
        [381, pair[1].objective]
    )
    assert tables["flow_changes"][["origin", "change"]].to_numpy().tolist() == [["North", -60], ["South", 40]]
    assert tables["scenario_changes"]["increase_before"].tolist() == pytest.approx([0, 570, 120])
    assert found.summary["notes"] == ["The two differ in currency. Nothing is converted."]
    assert "rises by EUR" in repr(found)


def test_rows_that_are_added_or_removed_show_their_cells():
    def network(*lanes):
        return seawall.read(
            {
                "sites": pd.DataFrame({"site": ["A", "B"]}),
                "customers": pd.DataFrame({"customer": ["Town"], "demand": [1]}),
                "lanes": pd.DataFrame(lanes).assign(destination="Town"),
            }
        )

    with warnings.catch_warnings(action="ignore", category=seawall.InputWarning):
        before, after = (
            network({"origin": "A", "cost": 2}),
            network({"origin": "B", "cost": 3, "capacity": 9}),
        )
    assert list(changed_cells(before, after)) == [
        ("lanes", "A, Town", "", "removed", "cost 2", ""),
        ("lanes", "B, Town", "", "added", "", "cost 3, capacity 9"),
    ]


def test_folders_are_compared_without_their_network(pair, tmp_path):
    folders = [result.save(tmp_path / name) for result, name in zip(pair, "ab", strict=True)]
    seawall.stress(pair[0].network, pair[0], workers=1, out=folders[0])
    stored, fresh = seawall.diff(*folders, out=tmp_path / "diff"), seawall.diff(*pair)
    for key in ("figures", "sites", "changed_tables"):
        assert stored.summary[key] == fresh.summary[key]
    assert (tmp_path / "diff/flow_changes.csv").is_file()
    with pytest.raises(seawall.InputError):
        seawall.diff(*folders, out=folders[1])
    verdict = seawall.verify(pair[0].network, folders[0])
    assert (verdict.ok, verdict.summary["objective"]) == (True, pytest.approx(381))


def test_a_change_within_the_gap_is_not_taken_for_a_finding(pair, tmp_path):
    loose = seawall.load(pair[1].network, pair[1].save(tmp_path))
    loose.summary["bound"] = 380
    assert "within the gap of the second result" in seawall.diff(pair[0], loose).summary["notes"][-1]


def test_a_result_without_a_design_cannot_be_compared(network, pair):
    with pytest.raises(seawall.InputError, match="no costed design"):
        seawall.diff(pair[0], seawall.solve(network, time_limit=0))


def test_a_notebook_shows_names_as_text():
    result = seawall.solve(two_depots(HOSTILE), workers=1)
    other = seawall.evaluate(result.network, [HOSTILE["South"]], workers=1)
    for shown in (result, seawall.diff(result, other), seawall.stress(result.network, result, workers=1)):
        page = shown._repr_html_()
        assert "&lt;script&gt;alert(1)" in page
        assert "<script" not in page
