import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from seawall.network.problems import InputError
from seawall.reading import revise
from seawall.results.checker import check, is_checkable
from seawall.results.outcome import COLUMNS, Outcome
from seawall.results.saving import storage

IDS = [
    "007", "7", "1.0", "1e3", "NA", "nan", "None", "TRUE", "", " padded ", "=1+1", "'=1+1", "'quoted", "+33",
    "-1", "@home", "\tTab", "a,b", 'say "hi"', "two\nlines", "cr\rlf\r\n", "Zürich 北京",
]  # fmt: skip


def study(outcome, base=None, **tables):
    summary = {"format_version": 1, "command": "sweep", "settings": outcome.summary["settings"]}
    return Outcome(outcome.network, summary, tables, base)


def assert_same(loaded, saved):
    assert loaded.summary == saved.summary
    assert list(loaded.tables) == list(saved.tables)
    for name, table in saved.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)


def test_results_of_release_0_1_load_and_verify(outcome):
    assert set(outcome.tables) == set(COLUMNS)
    assert all(len(table) for table in outcome.tables.values())
    assert {"site": "007", "option": "=1+1"} in outcome.summary["design"]
    assert check(outcome) == []


def test_results_read_back_exactly(outcome, tmp_path):
    storage.save(outcome, tmp_path / "new" / "out", {"report.html": "<p>é</p>", "logo.png": b"\x89"})
    assert_same(storage.load(tmp_path / "new" / "out", outcome.network), outcome)
    assert (tmp_path / "new/out/report.html").read_bytes() == "<p>é</p>".encode()
    assert storage.stored_settings(tmp_path / "new" / "out")["cvar_level"] == 0.75


def test_every_kind_of_column_reads_back_exactly(outcome, tmp_path):
    numbers = np.random.default_rng(0).normal(size=len(IDS)) * 10.0 ** np.arange(-11, len(IDS) - 11)
    numbers[:4] = np.nan, np.inf, -0.1, 5e-324
    table = pd.DataFrame({"id": IDS, "=number": numbers, "count": np.arange(len(IDS)), "flag": numbers > 1})
    table["maybe"] = table["count"].astype("Int64").where(table["count"] > 2)
    saved = study(outcome, mixed=table, one=table[["id"]], empty=table.iloc[:0, :4], nothing=pd.DataFrame())
    storage.save(saved, tmp_path)
    assert_same(storage.load(tmp_path, outcome.network), saved)


@pytest.mark.parametrize("kind", ["category", object])
def test_no_cell_is_a_formula(outcome, tmp_path, kind):
    storage.save(study(outcome, ids=pd.DataFrame({"=id": pd.Series(IDS, dtype=kind)})), tmp_path)
    with (tmp_path / "ids.csv").open(newline="", encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert len(cells) == len(IDS) + 1
    assert not any(cell.startswith(tuple("=+-@\t\r")) for cell in cells)
    assert storage.load(tmp_path, outcome.network).tables["ids"]["=id"].tolist() == IDS


def test_the_summary_is_plain_json(outcome, tmp_path):
    summary = {"format_version": 1, "bound": -np.inf, "count": np.int64(3), "pair": (np.float64(1), np.nan)}
    storage.save(Outcome(outcome.network, summary), tmp_path)
    written = json.loads((tmp_path / "summary.json").read_text())
    assert written == {"format_version": 1, "bound": None, "count": 3, "pair": [1, None]}


def test_a_study_keeps_its_design_with_the_settings_it_was_costed_under(outcome, tmp_path):
    saved = study(outcome, outcome, scenarios=pd.DataFrame({"own": [1.5]}))
    saved.summary["settings"] = saved.summary["settings"] | {"cvar_weight": 1.0}
    storage.save(saved, tmp_path)
    loaded = storage.load(tmp_path, revise(outcome.network, settings=storage.stored_settings(tmp_path)))
    assert_same(loaded, saved)
    assert_same(loaded.base, outcome)
    assert is_checkable(loaded)
    assert check(loaded) == []
    loaded.base.summary["objective"] += 1
    assert check(loaded)
    assert not is_checkable(replace(loaded, base=None))


def test_nothing_of_an_earlier_run_lingers(outcome, tmp_path):
    storage.save(
        study(outcome, outcome, points=pd.DataFrame({"x": [1]})),
        tmp_path,
        {"report.html": "", "kept/run/notes.txt": ""},
        True,
    )
    storage.save(Outcome(outcome.network, {"format_version": 1, "status": "infeasible"}), tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["manifest.json", "summary.json"]
    assert check(storage.load(tmp_path, outcome.network)) == []


@pytest.fixture
def copy(stored, tmp_path):
    return shutil.copytree(stored / "results-0.1", tmp_path / "out")


def test_results_verify_without_their_manifest(outcome, copy):
    (copy / "manifest.json").unlink()
    assert check(storage.load(copy, outcome.network)) == []


def test_an_edited_figure_is_left_for_the_checker(outcome, copy):
    lines = (copy / "flows.csv").read_text(encoding="utf-8").splitlines()
    (copy / "flows.csv").write_text("\n".join([*lines[:-1], lines[-1].rpartition(",")[0] + ",999"]), "utf-8")
    assert check(storage.load(copy, outcome.network))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "summary.json: it cannot be read"),
        ("summary.json", b'{"format_version": 1,', "not valid JSON"),
        ("summary.json", b"\xff\xfe\x00", "not valid JSON"),
        ("summary.json", b"[1]", "not a summary of Seawall's"),
        ("summary.json", b'{"format_version": 1, "settings": 3}', "not a summary of Seawall's"),
        ("summary.json", b'{"format_version": 2}', "format_version 2.*Upgrade"),
        ("flows.csv", None, "flows.csv: it cannot be read"),
        ("flows.csv", b"", "flows.csv: it is not a table"),
        ("flows.csv", b"quantity\n\xe9\n", "not UTF-8"),
        ("flows.csv", b"period,quantity\n1,2,3\n", "flows.csv: it is not a table"),
        ("flows.csv", b"period,period\n1,2\n", "repeated"),
        (
            "flows.csv",
            b"period,quantity\n1,2\n1,lots\n",
            'flows.csv, row 3, quantity: "lots" is not a number',
        ),
    ],
)
def test_a_damaged_folder_is_explained(outcome, copy, name, content, message):
    (copy / name).unlink()
    if content is not None:
        (copy / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        storage.load(copy, outcome.network)
