"""Overrides, revisions, designs, writing, and the reference page."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading.networks import STORM, contents, frames, save, sound

from seawall.network.problems import InputError
from seawall.network.schema import TABLES
from seawall.reading import blank_tables, read, read_design, reference, revise, write_network
from seawall.reading.text import escape_cell, unescape_cell

OPTIONS = "site,option\nLyon,small\nLyon,big"


@pytest.fixture(scope="module")
def network():
    return sound(frames(options=OPTIONS, reserves="site,max_quantity,use_cost\nLyon,10,1", scenarios=STORM))


def test_overrides_are_typed_and_can_clear(tmp_path):
    folder = save(tmp_path, settings="setting,value\npenalty,50\nperiods,oops\nseed,4")
    got = read(
        folder, {"penalty": "none", "Periods": "3", "cvar_level": "90%", "single_route": True}
    ).settings
    assert (got.penalty, got.periods, got.cvar_level, got.single_route, got.seed) == (None, 3, 0.9, True, 4)
    with pytest.raises(InputError, match=r'(?s)Did you mean "periods".*"-1" is negative'):
        read(folder, {"peroids": 2, "periods": 1, "penalty": "-1"})


def test_revise_replaces_removes_and_checks_again(network):
    sites = network.source_tables["sites"].assign(capacity=5.0)
    revised = revise(network, {"sites": sites, "options": None}, {"periods": 2})
    assert (revised.options.capacity.tolist(), revised.periods) == ([5, 5], 2)
    assert network.options.capacity.tolist() == [100, 100, 80]
    assert len(revise(network, {"lanes": network.source_tables["lanes"][:0]}).lanes) == 0
    with pytest.raises(InputError, match="is negative"):
        revise(network, {"sites": sites.assign(capacity=-1.0)})
    with pytest.raises(InputError, match='"Lille" is not a site'):
        revise(network, {"sites": sites[:1]})


def test_design_from_each_kind_of_source(tmp_path, network):
    records = [{"site": "Lille", "option": None}, {"site": "Lyon", "option": "big"}]
    (tmp_path / "summary.json").write_text(json.dumps({"status": "optimal", "design": records}))
    (tmp_path / "mine.csv").write_text("Facility;Option;Capacity\nLyon;big;1,5\nLille;;2", "utf-16")
    pd.DataFrame(records).to_excel(tmp_path / "mine.xlsx")
    for source in (records, pd.DataFrame(records), *tmp_path.iterdir(), tmp_path):
        options, reserves = read_design(source, network)
        assert (options.tolist(), reserves) == ([1, 2], None)
    assert read_design([], network)[0].tolist() == []
    assert read_design(pd.DataFrame({"site": ["Lyon", "Lille"], "open": [0, 1]}), network)[0].tolist() == [2]
    with_status = pd.DataFrame(
        {"site": ["Lyon", "Lille"], "option": ["big", ""], "status": ["Closed", "open"]}
    )
    assert read_design(with_status, network)[0].tolist() == [2]


def test_only_a_results_folder_gives_reserves(tmp_path, network):
    (tmp_path / "design.csv").write_text(
        "site,option,tier,fixed_cost,capacity,protection\nLyon,small,dc,1,inf,0"
    )
    (tmp_path / "reserves.csv").write_text("site,product,quantity\nLyon,,2.125")
    assert read_design(tmp_path, network)[1].tolist() == [[2.125], [0]]
    assert read_design(tmp_path / "design.csv", network)[1] is None
    (tmp_path / "reserves.csv").write_text("site,product,quantity\nLyon,,11\nLille,,1")
    with pytest.raises(InputError, match=r"(?s)at most 10.*not an open site"):
        read_design(tmp_path, network)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (["Lile"], 'Did you mean "Lille"'),
        (["Lille", "Lille"], "also in row 1"),
        (["Lyon"], 'needs an option. Give one of "small", "big"'),
        ([{"site": "Lyon", "option": "bigg"}], 'Did you mean "big"'),
        ([{"site": "Lyon", "opton": "big"}], 'Did you mean "option"'),
        ({"status": "infeasible", "design": []}, "holds no design"),
        ("nowhere.csv", "no such file"),
    ],
)
def test_faulty_design(network, design, words):
    with pytest.raises(InputError, match=words):
        read_design(design, network)


@settings(derandomize=True, max_examples=200, database=None)
@given(st.text("'=+-@\t\r a"))
def test_guarding_is_lossless_and_leaves_no_formula(text):
    assert unescape_cell(escape_cell(text)) == text
    assert not escape_cell(text).startswith(tuple("=+-@\t\r"))


@pytest.mark.parametrize("xlsx", [False, True])
def test_written_text_stays_text_and_nothing_is_overwritten(tmp_path, xlsx):
    names = ["=1+1", "'=x", "-5", "007", "1e3", 'a,"b"', "Łódź", "TRUE"]
    tables = frames(lanes=None) | {"sites": pd.DataFrame({"site": names, "lat": 1.125, "lon": -2.5})}
    tables["settings"] = {"penalty": 1.125, "must_serve_normal": True, "max_distance": None}
    path = write_network(tables, tmp_path, xlsx=xlsx)
    assert contents(read(path)) == contents(read(tables))
    if xlsx:
        assert openpyxl.load_workbook(path)["sites"]["A2"].data_type == "s"
    else:
        assert "\n'=1+1,1.125,-2.5\n" in (path / "sites.csv").read_text("utf-8")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="there already"):
        write_network(frames(), tmp_path, xlsx=xlsx)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_template_explains_itself_and_reads_once_filled_in(tmp_path):
    path = write_network(blank_tables(), tmp_path, xlsx=True)
    book = openpyxl.load_workbook(path)
    for name, table in TABLES.items():
        for cell, column in zip(book[name][1], table.columns, strict=True):
            assert (cell.value, cell.comment.text[: len(column.doc)]) == (column.name, column.doc)
    book["sites"].append(["007", None, 45, 5])
    book["customers"].append(["Nice", 44, 7, 20])
    book["settings"]["B4"] = 0.5
    book.save(path)
    network = read(path)
    assert (network.places, len(network.lanes), network.warnings) == (("007", "Nice"), 1, ())
    assert network.settings.cost_per_distance == 0.5


def test_the_reference_page_is_up_to_date():
    assert (Path(__file__).parents[2] / "docs" / "format.md").read_text("utf-8") == reference()
