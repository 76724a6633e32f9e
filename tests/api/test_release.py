"""What was written against release 0.1, or by it, keeps working.

`release_0_1` holds a program, and the folder that each command of that release wrote, less its report.
Never regenerate them. The demo's is zipped, for its size.
"""

import json
import runpy
import shutil
from pathlib import Path

import pytest

import seawall
from seawall.results.saving import storage

RELEASE = Path(__file__).parent / "release_0_1"
NETWORKS = {"saa": "hazards", "demo": "demo-network"}
OBJECTIVES = {"solve": 390, "evaluate": 480, "compare": 390, "pareto": 390}
"""By hand. Harbour alone, at a penalty of 15, costs 200 + 0.2 * 1,400."""


@pytest.fixture
def release(tmp_path, monkeypatch):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    shutil.unpack_archive(RELEASE / "demo.zip", tmp_path)
    monkeypatch.chdir(tmp_path)


def test_a_program_for_the_release_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    used = runpy.run_path(str(RELEASE / "program.py"))
    assert used["front"].summary["command"] == "pareto"


@pytest.mark.parametrize(
    "command", ["demo", "solve", "evaluate", "stress", "compare", "sweep", "simulate", "saa", "pareto"]
)
def test_its_results_load_whole_verify_and_report(release, command):
    network = NETWORKS.get(command, "tiny")
    result = seawall.load(network, command)
    assert result.summary == json.loads(Path(command, "summary.json").read_bytes())
    assert set(result.tables) == {file.stem for file in Path(command).glob("*.csv")}
    for name, table in result.tables.items():
        assert len(table) == Path(command, f"{name}.csv").read_bytes().count(b"\n") - 1
    if command in OBJECTIVES:
        assert result.objective == pytest.approx(OBJECTIVES[command])

    verdict = seawall.verify(network, command)
    assert verdict.summary["status"] == ("unchecked" if command in ("stress", "sweep") else "verified")
    assert not any("differ" in note for note in verdict.summary["notes"])

    page = result.report("page.html").read_text(encoding="utf-8")
    assert f'<section id="{"design" if command in ("demo", "solve", "evaluate") else command}"' in page
    assert 'class="alert"' not in page


@pytest.mark.parametrize("command", ["check", "verify"])
def test_its_verdicts_open_and_can_be_replaced(release, command):
    stored = storage.load(command, seawall.read("tiny"))
    arguments = ["tiny"] if command == "check" else ["tiny", "solve"]
    again = getattr(seawall, command)(*arguments, out=command)
    assert again.summary["status"] == stored.summary["status"]
    for name, table in stored.tables.items():
        assert set(table) <= set(again.tables[name])


def test_a_new_study_joins_its_results(release):
    """Both the digest and the settings must be recognised, though the format has gained to each."""
    summary = Path("gathered/earlier/solve/summary.json").read_bytes()
    seawall.sweep("tiny", {"penalty": [4]}, workers=1, out="gathered")
    assert Path("gathered/earlier/solve/summary.json").read_bytes() == summary
    page = Path("gathered/report.html").read_text(encoding="utf-8")
    assert all(f'<section id="{name}"' in page for name in ("design", "stress", "sweep"))
    assert seawall.evaluate("tiny", "gathered").objective == pytest.approx(390)


def test_a_setting_that_results_predate_had_its_default(release):
    file = Path("solve/summary.json")
    summary = json.loads(file.read_bytes())
    del summary["settings"]["resilience_weight"]
    file.write_text(json.dumps(summary))
    assert seawall.verify(seawall.read("tiny", {"resilience_weight": 3}), "solve")


def test_results_still_fit_a_network_with_columns_that_the_release_skipped():
    network = seawall.read(RELEASE / "tiny")
    assert seawall.load(network.edit(sites=lambda t: t.assign(region="North")), RELEASE / "solve").objective
    for edit in ({"min_throughput": 1}, {"fixed_cost": 1}):
        with pytest.raises(seawall.InputError, match="tables differ"):
            seawall.load(network.edit(sites={"Harbour": edit}), RELEASE / "solve")
