"""The studies from the command line, and several results in one folder or on one page."""

import json
from pathlib import Path

import pytest

import seawall
from seawall.studies.formats import KEYS, SHARED

STUDIES = {
    "stress": ("--design plan.csv --lanes --pairs --duration 2 --affects supply", "Harbour + Hill"),
    "compare": ("", "resilience costs 150 in normal times and avoids an expected loss of 340"),
    "sweep": ("--vary penalty=4,20 --vary sites.fixed_cost=1,2", "Hill opens"),
    "simulate": ("--design plan.csv --design lean.csv --runs 8 --demand-spread 0", "lean less plan"),
    "saa": ("--replications 2 --evaluation-samples 20 --confidence 0.9 --set samples=5", "90% confidence"),
    "pareto": ("--points 3", "non-resiliency"),
}


def page(path):
    return Path(path).read_text(encoding="utf-8")


def has_section(path, name):
    return f'id="{name}"' in page(path)


@pytest.mark.parametrize("study", STUDIES)
def test_each_study_has_a_summary_its_keys_and_a_report(cli, study):
    Path("plan.csv").write_text("site\nHarbour\nHill\n")
    Path("lean.csv").write_text("site\nHarbour\n")
    if study == "saa":
        Path("tiny/scenarios.csv").unlink()
        Path("tiny/disruptions.csv").unlink()
        Path("tiny/hazards.csv").write_text("hazard,probability\nflood,0.4\n")
        Path("tiny/exposure.csv").write_text("hazard,site\nflood,Harbour\n")
    flags, phrase = STUDIES[study]
    ran = cli(f"{study} tiny {flags} --workers 1 --gap 0.0001")
    assert (ran.status, ran.err) == (0, "")
    assert phrase in ran.out
    summary = json.loads(page(f"seawall-{study}/summary.json"))
    assert set(summary) == {*SHARED, *KEYS[study], "network_digest", "table_digests", "warnings", "concerns"}
    assert summary["requested_gap"] == 0.0001
    assert has_section(f"seawall-{study}/report.html", study)
    assert not Path(f"seawall-{study}/.parts").exists()


def test_an_infeasible_study_is_explained(cli):
    Path("tiny/sites.csv").write_text("site,capacity\nHarbour,100\nHill,70\n")
    ran = cli("compare tiny --set penalty=none --workers 1")
    assert ran.status == 1
    assert "short by at least 30 units" in ran.out


def test_a_stopped_study_resumes_from_its_parts(cli, monkeypatch):
    def killed(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("seawall.api.saving.save", killed)
        assert cli("sweep tiny --vary penalty=4,20 --workers 1").status == 2
    assert "finished 2 of the parts" in cli("sweep tiny --vary penalty=4,20 --workers 1").out


def test_one_folder_gathers_a_design_and_its_studies(cli):
    cli("solve tiny --out r")
    assert cli("stress tiny --design r --out r --workers 1").status == 0
    assert cli("sweep tiny --vary penalty=4,20 --out r --workers 1 --json").json["command"] == "sweep"
    assert all(has_section("r/report.html", name) for name in ("design", "stress", "sweep"))
    assert cli("verify tiny r/earlier/solve").status == 0
    assert cli("evaluate tiny --design r --json").json["objective"] == pytest.approx(390)
    assert "one design" in cli("report tiny r/earlier/solve seawall-evaluate").err
    cli("solve tiny --out r")
    assert sorted(path.name for path in Path("r/earlier").iterdir()) == ["stress", "sweep"]
    assert has_section("r/report.html", "stress")


def test_studies_under_other_settings_are_kept_off_the_page(cli):
    cli("sweep tiny --vary penalty=4,20 --out r --workers 1")
    cli("solve tiny --out r --set cvar_weight=0.5")
    assert Path("r/earlier/sweep/sweep.csv").is_file()
    assert not has_section("r/report.html", "sweep")


def test_report_puts_several_folders_on_one_page(cli):
    cli("solve tiny")
    cli("compare tiny --workers 1")
    assert cli("report tiny seawall-compare seawall-results --out board.html").status == 0
    assert has_section("board.html", "design")
    assert has_section("board.html", "compare")
    Path("mine.html").write_text("my own page")
    assert cli("report tiny seawall-results --out mine.html").status == 2
    assert page("mine.html") == "my own page"
    seawall.example("demo", "other")
    assert "do not fit this network" in cli("report other seawall-results").err
    Path("tiny/sites.csv").write_text("site\nHarbour\nHill\n")
    assert "tables differ" in cli("report tiny seawall-results").err


def test_cluster_sends_the_work_to_a_scheduler(cli):
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as cluster:
        ran = cli("sweep tiny --vary penalty=4,20 --json --cluster", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= 2
    assert [point["objective"] for point in ran.json["points"]] == pytest.approx([260, 390])
