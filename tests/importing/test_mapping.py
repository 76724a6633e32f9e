"""Editing and replaying a mapping, the files that an import writes, and the command."""

import json
from pathlib import Path

import pandas as pd
import pytest

import seawall
from seawall.cli import run

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


@pytest.fixture(autouse=True)
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("export").mkdir()
    Path("export/orders_2026-01.csv").write_text(
        "Order,Client,Qty,Rep\n1,Ash,4,Al\n2,Ash,6,Bo\n3,=Elm,1,Al\n"
    )
    Path("export/depots.csv").write_text("Depot,Cost,Area\nHub,5,900\nAnnex,7,400\n")
    Path("export/rates.csv").write_text(
        "Depot,Client,Rate\nHub,Ash,2\nHub,=Elm,2\nAnnex,Ash,1\nAnnex,=Elm,1\n"
    )


def answered():
    first = seawall.import_network("export")
    mapping = first.mapping
    (question,) = first.questions.itertuples()
    assert (question.field, question.choices[0]) == ("Cost", "sites.fixed_cost")
    mapping.loc[question.row, question.cell] = question.choices[0]
    return mapping


def line_of(mapping, field):
    return mapping.index[mapping["field"] == field][0]


def with_line(mapping, **cells):
    return pd.concat([mapping, pd.DataFrame([cells])], ignore_index=True)


def objective(network):
    return seawall.solve(network, workers=1).summary["objective"]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_command_asks_and_then_follows_the_answer(capsys):
    before = contents("export")
    assert run(["import", "export", "--out", "net"]) == 2
    printed = capsys.readouterr()
    assert 'What is "Cost"?' in printed.err and '"Rep"' in printed.out
    assert not Path("net").exists()
    mapping = Path("net-mapping.csv")
    choices = "? sites.fixed_cost | sites.operating_cost | sites.handling_cost"
    mapping.write_text(mapping.read_text().replace(choices, "sites.fixed_cost"))
    assert run(["import", "export", "--out", "net", "--mapping", str(mapping), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["status"], summary["mapping"]) == ("imported", "net-mapping.csv")
    assert objective("net") == pytest.approx(7 + 11)
    assert "'=Elm" in Path("net/demand.csv").read_text()
    assert contents("export") == before


def test_a_mapping_fits_next_months_export():
    mapping = answered()
    Path("export/orders_2026-01.csv").unlink()
    Path("export/orders_2026-02.csv").write_text(
        "Orders in February\n\nQty,Order,Client,Zone\n1,4,Ash,N\n2,5,=Elm,S\n"
    )
    result = seawall.import_network("export", mapping=mapping)
    assert objective(result.tables) == pytest.approx(7 + 3)
    assert '"Zone"' in list(result.left_out["what"])
    assert any("in place of orders_2026-01.csv" in text for text in result.summary["assumptions"])


def test_a_factor_a_constant_and_a_setting():
    mapping = answered()
    mapping.loc[line_of(mapping, "Area"), ["table", "column", "factor"]] = ["sites", "capacity", "1/100"]
    mapping = with_line(mapping, table="sites", column="handling_cost", constant=0.5)
    result = seawall.import_network("export", mapping=mapping, settings={"penalty": 100})
    assert result.tables["sites"]["capacity"].tolist() == [9, 4]
    assert result.tables["settings"] == {"penalty": "100"}
    assert objective(result.tables) == pytest.approx(12 + 4 * 1 + 7 * 2 + 11 * 0.5)


def test_a_mapping_saved_as_a_workbook_is_read():
    answered().to_excel("mapping.xlsx", index=False)
    assert seawall.import_network("export", out="net.xlsx", mapping="mapping.xlsx")
    assert objective("net.xlsx") == pytest.approx(18)


@pytest.mark.parametrize(
    ("cell", "text", "message"),
    [
        ("column", "capacty", 'Did you mean "capacity"?'),
        ("table", "sights", 'there is no table "sights"'),
        ("field", "Arae", 'Did you mean "Area"?'),
        ("factor", "many", '"many" is not a number'),
        ("format", "decimal coma", "is not one of"),
        ("source", "nowhere.csv", "is not among the sources"),
    ],
)
def test_a_fault_in_the_mapping_names_its_cell(cell, text, message):
    mapping = answered()
    row = line_of(mapping, "Area")
    mapping.loc[row, ["table", "column"]] = ["sites", "capacity"]
    mapping.loc[row, cell] = text
    with pytest.raises(seawall.InputError) as caught:
        seawall.import_network("export", mapping=mapping)
    (problem,) = caught.value.problems
    assert (problem.row, problem.column) == (row, cell) and message in problem.message


@pytest.mark.parametrize(
    "cells",
    [
        {"table": "settings", "column": "penalty", "constant": "5"},
        {"source": "depots.csv", "range": "A1", "field": "Area", "table": "sites", "column": "tier"},
    ],
)
def test_a_factor_that_cannot_be_applied_is_refused(cells):
    with pytest.raises(seawall.InputError, match="cannot be scaled"):
        seawall.import_network("export", mapping=with_line(answered(), factor="2", **cells))


def test_only_its_own_unchanged_files_are_replaced():
    mapping = answered()
    assert seawall.import_network("export", out="net", mapping=mapping)
    assert seawall.import_network("export", out="net", mapping=mapping)
    Path("net/sites.csv").write_text("site\nMine\n")
    before = contents("net")
    for out in ("net", "export"):
        with pytest.raises(seawall.InputError):
            seawall.import_network("export", out=out, mapping=mapping)
    assert contents("net") == before


def test_an_edited_mapping_is_never_overwritten():
    Path("net-mapping.csv").write_text("mine")
    assert seawall.import_network("export", out="net").summary["mapping"] == "net-mapping-2.csv"
    assert Path("net-mapping.csv").read_text() == "mine"


def test_nothing_to_import():
    Path("empty").mkdir()
    with pytest.raises(seawall.InputError, match="no CSV file or workbook"):
        seawall.import_network("empty")
    Path("empty/notes.csv").write_text("Shopping\n")
    summary = seawall.import_network("empty", out="net").summary
    assert summary["status"] == "invalid" and "lines of the mapping" in summary["errors"][0]
    assert not Path("net").exists()


def test_a_mapping_saved_by_a_german_excel_fits_next_months_export():
    mapping = answered()
    mapping.loc[line_of(mapping, "Rate"), ["factor", "note"]] = ["0,5", "für März"]
    mapping.to_csv("mapping.csv", index=False, sep=";", encoding="cp1252", lineterminator="\r\n")
    Path("export/orders_2026-01.csv").unlink()
    Path("export/orders_2026-02.csv").write_text("Client,Order,Qty\nAsh,4,20\nAsh,5,10\n")
    assert objective(seawall.import_network("export", mapping="mapping.csv").tables) == pytest.approx(7 + 15)
