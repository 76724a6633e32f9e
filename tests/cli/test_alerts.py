"""What may make an answer wrong stands beside that answer, and `--strict` refuses it."""

from dataclasses import replace
from pathlib import Path

import pytest
import typer.main

import seawall
from seawall import methods, reading
from seawall.cli.app import app
from seawall.network.problems import Problem
from tests.studies.toys import wait_for

SKIPPED = Problem("the column <b>Tons</b> was not read.", "sites", concern="skipped")
UNITS = Problem("pallets stand beside cases.", "sites", concern="units")
MILD = Problem("this is merely odd.", "sites")
pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


@pytest.fixture
def doubts(monkeypatch):
    """The warnings that reading the files gives."""
    found = [SKIPPED, MILD]
    inspect = reading.inspect

    def doubting(source, settings=None):
        seen = inspect(source, settings)
        return replace(seen, network=replace(seen.network, warnings=tuple(found)), warnings=tuple(found))

    monkeypatch.setattr(reading, "inspect", doubting)
    monkeypatch.setattr(reading, "read", lambda source, settings: doubting(source, settings).network)
    return found


def top_of(report):
    return Path(report).read_text(encoding="utf-8").partition("<main>")[2].partition("<h1>")[0]


@pytest.mark.parametrize("command", ["solve tiny", "sweep tiny --vary penalty=4"])
def test_a_concern_is_in_the_headline_and_above_the_reports_own(cli, doubts, command):
    doubts.append(UNITS)
    headline, *below = cli(f"{command} --out r").out.splitlines()
    assert "DATA WAS SKIPPED AND UNITS MAY DISAGREE" in headline
    assert [line.strip() for line in below[:3]] == [str(SKIPPED), str(UNITS), ""]
    top = top_of("r/report.html")
    assert "&lt;b&gt;Tons" in top and "pallets" in top and "merely odd" not in top


def test_a_stored_result_keeps_its_concerns(cli, doubts):
    assert "DATA WAS SKIPPED" in cli("check tiny").out.splitlines()[-1]
    cli("solve tiny --set penalty=4 --out r")
    assert cli("verify tiny r --strict").status == 2
    doubts.clear()
    assert "DATA WAS SKIPPED" in cli("verify tiny r").out
    assert "DATA WAS SKIPPED" in cli("report tiny r --out page.html").out
    assert "data was skipped" in top_of("page.html")


def test_other_settings_do_not_hide_a_concern(doubts):
    network = seawall.read(seawall.read("tiny"), {"penalty": 4})
    assert seawall.solve(network).summary["concerns"] == [{"kind": "skipped", "message": str(SKIPPED)}]


@pytest.mark.parametrize("command", ["check tiny", "solve tiny", "compare tiny", "report tiny results"])
def test_strict_makes_a_concern_an_error(cli, doubts, command):
    Path("results").mkdir()
    Path("results/summary.json").write_text('{"format_version": 1}')
    ran = cli(f"{command} --strict")
    assert ran.status == 2
    assert f"error: {SKIPPED}" in ran.err
    assert f"error: {MILD}" not in ran.err


def test_strict_in_python(doubts):
    with pytest.raises(seawall.InputError) as refusal:
        seawall.read("tiny", strict=True)
    assert refusal.value.problems == (SKIPPED,)
    assert seawall.check("tiny")
    assert seawall.check(seawall.read("tiny"), strict=True).summary["errors"] == [str(SKIPPED)]
    doubts.remove(SKIPPED)
    assert seawall.check(seawall.read("tiny", strict=True), strict=True)


def test_every_command_that_takes_a_network_can_be_strict():
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for parameter in command.params for flag in parameter.opts}
        edits_the_input = name == "app"  # so it must open a network that has faults
        assert "--strict" in flags or "network" not in flags or edits_the_input, name


def test_edited_results_are_not_reported_as_a_success(cli):
    cli("solve tiny --out r")
    assert 'class="alert"' not in top_of("r/report.html")
    flows = Path("r/flows.csv")
    flows.write_text(flows.read_text().replace("60.0", "59.0"))
    assert "FAILED ITS CHECK" in cli("report tiny r --out page.html").err
    assert "FAILED ITS CHECK" in repr(seawall.load("tiny", "r"))
    assert "failed its check" in top_of("page.html")
    text = Path("page.html").read_text(encoding="utf-8").partition("</main>")[0]
    assert [word for word in ("Recommendation", "proven that", "optimal") if word in text] == []


def test_a_failed_save_still_prints_the_design(cli, monkeypatch):
    def taken_meanwhile(*arguments):
        Path("r").write_text("mine")
        return solve(*arguments)

    solve = methods.solve
    monkeypatch.setattr(methods, "solve", taken_meanwhile)
    ran = cli("solve tiny --out r")
    assert ran.status == 2
    assert all(words in ran.out for words in ("Open 2 of 2 sites", "NOT be saved in r", "r-spare"))
    assert cli("verify tiny r-spare").status == 0


def test_a_log_gets_whole_lines_of_progress(cli, monkeypatch):
    def slow(network, control, method):
        control.report("searching", 2000, 1900)
        logged.clear()
        wait_for(lambda: len(logged) > 1)  # The first line may have been begun before the report.
        return solve(network, control, method)

    solve, logged = methods.solve, []
    monkeypatch.setattr(methods, "solve", slow)
    monkeypatch.setattr("seawall.api.progress.printable", lambda stage: logged.append(stage) or stage)
    monkeypatch.setattr("seawall.api.progress._FIRST_LOG_SECONDS", 0.01)
    ran = cli("solve tiny --json")
    assert ran.json["status"] == "optimal"
    assert "best 2,000  bound 1,900  gap 5%  (searching)\n" in ran.err
    assert "\r" not in ran.err


@pytest.mark.parametrize("method", ["auto", "benders", "extensive"])
def test_the_advice_on_memory_names_no_method_in_use(cli, monkeypatch, method):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(methods, "solve", exhausted)
    assert ("--method benders" in cli(f"solve tiny --method {method}").err) == (method == "extensive")
