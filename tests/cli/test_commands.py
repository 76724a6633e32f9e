"""Each command, its output and its exit status. By hand, "tiny" costs 250 + 100 + 0.2 * 200 = 390."""

import json
from pathlib import Path

import pytest

import seawall
from seawall.solver.highs import SolverError


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    """The real page is drawn in the tests of the studies and of the docs."""
    monkeypatch.setattr("seawall.report.render", lambda outcome, _: str(outcome.summary["design"]))


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def words(text):
    return " ".join(text.split())


def test_solve_tells_what_to_open_what_it_costs_and_the_worst_scenarios(cli):
    ran = cli("solve tiny")
    assert (ran.status, ran.err) == (0, "")
    for phrase in ("Open 2 of 2 sites", "Hill 100 150", "Objective 390", "flood 20% 200 0 100%"):
        assert phrase in words(ran.out)
    assert "Harbour" in Path("seawall-results/report.html").read_text(encoding="utf-8")


def test_json_is_the_stored_summary_alone(cli):
    Path("tiny/notebook.csv").write_text("a,b\n1,2\n")
    ran = cli("solve tiny --json --out r --xlsx --workers 1 --gap 0 --method benders")
    assert ran.json == json.loads(Path("r/summary.json").read_text())
    assert (ran.json["objective"], ran.json["method"]) == (pytest.approx(390), "benders")
    assert ran.err.count("notebook.csv") == 1
    assert Path("r/results.xlsx").is_file()


def test_set_overrides_a_setting(cli):
    """At a penalty of 4, the flood's 100 units are cheaper to lose: 100 + 100 + 0.2 * 300."""
    assert cli("solve tiny --json --set penalty=4").json["objective"] == pytest.approx(260)


def test_evaluate_costs_a_given_design(cli):
    Path("plan.csv").write_text("site\nHarbour\n")
    assert cli("evaluate tiny --design plan.csv --json").json["objective"] == pytest.approx(200 + 0.2 * 1900)
    assert Path("seawall-evaluate/flows.csv").is_file()


def test_q_and_n_reach_their_method(cli):
    for name in ("scenarios", "disruptions"):
        Path(f"tiny/{name}.csv").unlink()
    ran = cli("solve tiny --json --set max_failures=1 --method aldrighetti --q 1 --n 1")
    assert (ran.json["method"], len(ran.json["design"])) == ("aldrighetti", 1)


def test_an_infeasible_network_is_explained_and_exits_1(cli):
    edit("tiny/sites.csv", "150,100", "150,70")
    assert cli("check tiny --set penalty=none").err.startswith("warning: no design is possible. Demand")
    ran = cli("solve tiny --set penalty=none")
    assert ran.status == 1
    assert 'short by at least 30 units in scenario "flood"' in ran.out
    ran = cli("verify tiny seawall-results --json")
    assert (ran.status, ran.json["status"]) == (1, "unchecked")


def test_no_time_gives_no_solution_and_exits_1(cli):
    ran = cli("solve tiny --time-limit 0 --json")
    assert (ran.status, ran.json["status"], ran.json["stopped"]) == (1, "no_solution", "time_limit")


def test_a_result_that_fails_its_check_exits_1(cli, monkeypatch):
    monkeypatch.setattr("seawall.methods.finish.check", lambda outcome: ["a planted fault"])
    ran = cli("solve tiny")
    assert ran.status == 1
    assert "FAILED ITS CHECK" in ran.out
    assert "a planted fault" in ran.out


@pytest.mark.parametrize(
    ("command", "phrase"),
    [
        ("solve tiny --gap -0.1", "fraction from 0 to 1"),
        ("solve tiny --gap nan", "fraction from 0 to 1"),
        ("solve tiny --gap 5", "0.01 is 1%"),
        ("solve tiny --gap much", "--gap"),
        ("solve tiny --time-limit -1", "seconds"),
        ("solve tiny --time-limit nan", "seconds"),
        ("solve tiny --workers 0", "workers"),
        ("solve tiny --method best", "extensive"),
        ("solve tiny --q 3", "aldrighetti"),
        ("solve tiny --set penalty", "--set penalty=100"),
        ("solve tiny --set penalty=1 --set penalty=2", "twice"),
        ("solve tiny --set penality=3", 'Did you mean "penalty"'),
        ("solve tiny --out tiny", "holds a network"),
        ("solve tiny --out tiny/sites.csv", "not a folder"),
        ("solve tiny --out=", "blank"),
        ("check tiny --out=", "--out is blank"),
        ("verify tiny results --out=", "--out is blank"),
        ("stress tiny --design=", "--design is blank"),
        ("simulate tiny --design=", "--design is blank"),
        ("solve tiny --cluster=", "cluster"),
        ("solve tinny", 'Did you mean "tiny"'),
        ("solve", "NETWORK"),
        ("evaluate tiny", "--design"),
        ("evaluate tiny --design missing.csv", "no such file"),
        ("verify tiny missing", "summary.json"),
        ("example tiny tiny", "there already"),
        ("example dmeo x", 'Did you mean "demo"'),
        ("example tiny x --set penalty=-1", "penalty"),
        ("sweep tiny --vary penalty", "--vary penalty="),
        ("pareto tiny --points 0", "points"),
        ("simulate tiny --runs 0", "runs"),
        ("stress tiny", "nothing to stress"),
        ("unknown", "unknown"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(cli, folder, command, phrase):
    before = sorted(folder.rglob("*"))
    ran = cli(command, "--json")
    assert (ran.status, ran.out) == (2, "")
    assert phrase in ran.err
    assert sorted(folder.rglob("*")) == before


def test_the_default_folder_is_checked_before_solving(cli, monkeypatch):
    monkeypatch.setattr("seawall.methods.solve", lambda *_: pytest.fail("it began to solve"))
    Path("seawall-results").mkdir()
    Path("seawall-results/flows.csv").write_text("mine")
    assert cli("solve tiny").status == 2
    assert Path("seawall-results/flows.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("error", "phrase"),
    [
        (SolverError("Bad numbers."), "Bad numbers."),
        (MemoryError(), "memory"),
        (KeyError("x"), "SEAWALL_DEBUG"),
    ],
)
def test_a_failure_is_one_line_and_exits_1(cli, monkeypatch, error, phrase):
    def fail(*_):
        raise error

    monkeypatch.setattr("seawall.methods.solve", fail)
    ran = cli("solve tiny")
    assert (ran.status, ran.err.count("\n")) == (1, 1)
    assert phrase in ran.err


def test_users_text_stays_text(cli):
    for table in ("sites", "lanes"):
        edit(f"tiny/{table}.csv", "Hill", "[red]:sun:[/x]\x1b[2J")
    assert "[red]:sun:[/x]\\x1b[2J" in cli("solve tiny").out
    ran = cli("solve tiny --set [/b]\x1b[2J")
    assert "[/b]\\x1b[2J" in ran.err


def test_check_says_how_each_file_was_read(cli):
    Path("tiny/customers.csv").write_text("customer;qty\nTown;60,5\nVillage;40\n")
    ran = cli("check tiny")
    assert ran.status == 0
    assert "separated by semicolons, decimal comma" in ran.out
    assert "2 sites" in ran.out


def test_check_lists_every_error_and_exits_2(cli):
    edit("tiny/sites.csv", "150,100", "-1,many")
    ran = cli("check tiny --json --out findings")
    assert (ran.status, ran.json["status"], len(ran.json["errors"])) == (2, "invalid", 2)
    assert "sites.csv, row 3, capacity" in ran.err
    assert Path("findings/problems.csv").read_text().count("\nerror,") == 2


def test_verify_applies_the_stored_settings_unless_overridden(cli):
    cli("solve tiny --set penalty=4 --out r")
    ran = cli("verify tiny r")
    assert ran.status == 0
    assert "made with penalty = 4" in ran.out
    assert cli("verify tiny r --set penalty=5").status == 1


def test_verify_catches_tampering(cli):
    cli("solve tiny --out r")
    edit("r/flows.csv", "60.0", "59.0")
    ran = cli("verify tiny r --json")
    assert (ran.status, ran.json["verified"]) == (1, False)
    assert any("Town" in violation for violation in ran.json["violations"])


def test_verify_reports_a_network_that_differs(cli):
    cli("solve tiny --out r")
    edit("tiny/sites.csv", "Hill,150", "Hill,151")
    ran = cli("verify tiny r")
    assert ran.status == 1
    assert "tables differ" in ran.out


def test_a_check_never_replaces_results(cli):
    cli("solve tiny --out r")
    assert cli("verify tiny r --out r").status == cli("check tiny --out r").status == 2
    assert cli("verify tiny r").status == 0


def test_examples_are_listed_and_written(cli):
    assert {"demo", "blank", "fattahi"} <= {entry["name"] for entry in cli("example --json").json["examples"]}
    path = cli("example tiny book --xlsx --set penalty=4 --json").json["path"]
    assert seawall.read(path).settings.penalty == 4
    assert "seawall check" in cli("example blank form --xlsx").out
    assert 'Next: seawall solve "R&D"' in cli("example tiny R&D").out
    assert cli("example regional big --size 3x5x2 --seed 1").status == 0
    assert len(seawall.read("big").sites) == 3


def test_diff_tells_what_changed(cli):
    cli("solve tiny --out a --workers 1")
    cli("solve tiny --out b --workers 1 --set resilience_weight=0")
    ran = cli("diff a b")
    assert (ran.status, "cost falls by" in ran.out, "resilience_weight" in ran.out) == (
        0,
        True,
        True,
    )
    assert cli("diff a b --json").json["sites"] == [
        {"site": "Hill", "change": "closed", "option_before": "", "option_after": ""}
    ]
    assert cli("diff a tiny").status == 2
