"""The Python calls. By hand, "tiny" costs 390 with both sites and 580 with Harbour alone."""

import signal
import threading
import warnings

import pandas as pd
import pytest

import seawall
from seawall import examples, methods
from seawall.api.progress import describe
from seawall.text import amount, percent


@pytest.fixture
def tiny(tmp_path):
    return seawall.example("tiny", tmp_path / "tiny")


@pytest.fixture(scope="module")
def result():
    return seawall.solve(examples.tables("tiny"))


def test_a_result_has_typed_figures_and_tables(result):
    assert (result.status, result.objective, result.bound) == (
        "optimal",
        pytest.approx(390),
        pytest.approx(390),
    )
    assert list(result.design["site"]) == ["Harbour", "Hill"]
    assert result.flows.query("scenario == 'flood'")["quantity"].sum() == pytest.approx(100)
    assert result.tables["costs"] is result.costs
    assert "optimal, objective 390, gap 0%, 2 open sites" in repr(result)


def test_a_missing_table_says_why(tiny):
    infeasible = seawall.evaluate(seawall.read(tiny, {"penalty": None}), ["Harbour"])
    assert (infeasible.status, infeasible.objective) == ("infeasible", None)
    with pytest.raises(AttributeError, match="short by at least 100 units"):
        _ = infeasible.flows


def test_figures_are_plotly_figures(result):
    assert "map" in result.figure_names
    assert result.figure("map", scenario="flood").data


def test_results_are_saved_loaded_and_verified(result, tiny, tmp_path):
    folder = result.save(tmp_path / "r", xlsx=True)
    loaded = seawall.load(tiny, folder)
    assert loaded.summary == result.summary
    pd.testing.assert_frame_equal(loaded.flows, result.flows, check_dtype=False)
    assert seawall.verify(tiny, folder)
    assert seawall.verify(tiny, result)
    loaded.flows.loc[0, "quantity"] += 1
    verdict = seawall.verify(tiny, loaded)
    assert not verdict
    assert len(verdict.tables["violations"]) == len(verdict.summary["violations"]) > 0


def test_a_folders_report_can_be_rewritten_with_a_study(result, tmp_path):
    folder = result.save(tmp_path / "r")
    stress = seawall.stress(result.network, result, workers=1)
    assert 'id="stress"' in result.report(folder, studies=[stress]).read_text(encoding="utf-8")
    assert result.save(folder) == folder


def test_results_never_go_among_a_networks_tables(result, tiny):
    with pytest.raises(seawall.InputError, match="holds a network"):
        result.save(tiny)


def test_a_design_file_is_never_overwritten(tiny, tmp_path):
    seawall.solve(tiny, out=tmp_path / "r")
    with pytest.raises(seawall.InputError, match="overwrite this input"):
        seawall.evaluate(tiny, tmp_path / "r/design.csv", out=tmp_path / "r")


def test_a_report_that_fails_does_not_cost_the_results(result, tmp_path, monkeypatch):
    monkeypatch.setattr("seawall.report.render", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="without a report"):
        result.save(tmp_path)
    assert seawall.verify(result.network, tmp_path)


def test_a_result_as_a_design_brings_its_reserves():
    reserves = pd.DataFrame({"site": ["Harbour"], "holding_cost": 0.1, "use_cost": 1.0})
    network = seawall.read(examples.tables("tiny") | {"reserves": reserves})
    best, calm = seawall.solve(network), seawall.read(network, {"resilience_weight": 0})
    assert best.tables["reserves"]["quantity"].sum() == pytest.approx(100)
    assert seawall.evaluate(calm, best).summary["investment"] == pytest.approx(110)
    assert seawall.evaluate(calm, best.design).summary["investment"] == pytest.approx(100)


def test_doubts_are_warned_of_once_and_kept_in_the_summary(tiny):
    (tiny / "extras.csv").write_text("a,b\n1,2\n")
    with pytest.warns(seawall.InputWarning, match="extras.csv"):
        network = seawall.read(tiny)
    with warnings.catch_warnings(action="error"):
        assert "extras.csv" in seawall.solve(network).summary["warnings"][0]


def test_the_digest_ignores_the_order_of_rows_but_no_value(result):
    def notes(change):
        tables = examples.tables("tiny")
        return seawall.verify(tables | {"lanes": change(tables["lanes"])}, result).summary["notes"]

    assert notes(lambda lanes: lanes[::-1]) == []
    assert "tables differ" in notes(lambda lanes: lanes.assign(cost=[1, 1, 3, 4]))[0]


def test_ctrl_c_stops_the_run_and_leaves_earlier_results(tiny, tmp_path, monkeypatch):
    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return solve(*arguments)

    solve, before = methods.solve, signal.signal(signal.SIGINT, signal.default_int_handler)
    seawall.solve(tiny, out=tmp_path / "r")
    monkeypatch.setattr(methods, "solve", interrupted)
    stopped = seawall.solve(tiny, out=tmp_path / "r")
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (stopped.status, stopped.summary["stopped"]) == ("no_solution", "interrupt")
    assert seawall.verify(tiny, tmp_path / "r")


def test_a_listener_can_stop_the_run_with_its_best(cases):
    def listener(state):
        if state.objective < float("inf"):
            raise KeyboardInterrupt

    stopped = seawall.solve(cases / "aldrighetti-5x13-n2", gap=0, progress=listener, workers=1)
    assert (stopped.status, stopped.summary["stopped"]) == ("feasible", "interrupt")
    assert stopped.summary["verified"]


@pytest.mark.parametrize(("given", "firm"), [({}, False), ({"time_limit": 99}, False), ({"gap": 1e-4}, True)])
def test_a_gap_is_firm_only_if_it_is_given(tiny, monkeypatch, given, firm):
    def watched(network, control, method):
        seen.append((control.gap, type(control.gap), control.firm_gap))
        return solve(network, control, method)

    solve, seen = methods.solve, []
    monkeypatch.setattr(methods, "solve", watched)
    seawall.solve(tiny, **given)
    assert seen == [(1e-4, float, firm)]


def test_a_call_works_off_the_main_thread(tiny):
    found = []
    thread = threading.Thread(target=lambda: found.append(seawall.solve(tiny, progress=True).objective))
    thread.start()
    thread.join()
    assert found == [pytest.approx(390)]


@pytest.mark.parametrize("option", [{"gap": "1%"}, {"workers": 1.5}, {"time_limit": -1}, {"xlsx": True}])
def test_bad_options_are_input_errors(tiny, option):
    with pytest.raises(seawall.InputError):
        seawall.solve(tiny, **option)


@pytest.mark.parametrize(
    ("study", "name", "value"),
    [
        ("simulate", "confidence", "95%"), ("simulate", "confidence", 1), ("simulate", "runs", 2.5),
        ("simulate", "demand_spread", None), ("simulate", "cost_spread", "10%"),
        ("stress", "duration", "4 weeks"), ("stress", "duration", 0), ("stress", "duration", float("inf")),
    ],
)  # fmt: skip
def test_a_studys_bad_number_is_named(tiny, study, name, value):
    with pytest.raises(seawall.InputError, match=f"^{name} is {value!r}"):
        getattr(seawall, study)(tiny, **{name: value})


def test_figures_are_never_rounded_to_all_or_nothing():
    assert [percent(share) for share in (0, 2e-5, 0.1, 0.99999, 1)] == [
        "0%",
        "0.002%",
        "10%",
        ">99.99%",
        "100%",
    ]
    assert [amount(value) for value in (0.001, 12.5, 100, 1e12)] == [
        "0.001",
        "12.50",
        "100",
        "1,000,000,000,000",
    ]
    line = describe(seawall.Progress("solving", 2000, 1900), 3, False, 80)
    assert line == "3 s  best 2,000  bound 1,900  gap 5%  Ctrl-C keeps the best  (solving)"
