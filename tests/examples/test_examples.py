import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import seawall
from seawall.examples import CATALOGUE, NAMES, aldrighetti, fattahi, rabbani, tables
from seawall.reading import read, write_network

FILLED = [name for name in NAMES if name != "blank"]
SEEDED = [name for name in NAMES if CATALOGUE[name].seeded]


def same(these, those):
    return these.keys() == those.keys() and all(these[name].equals(those[name]) for name in these)


def blind_design(network):
    calm = {name: t for name, t in network.items() if name not in ("scenarios", "disruptions", "reserves")}
    return seawall.solve(calm, gap=1e-3, workers=1).design


def test_the_catalogue_imports_nothing_heavy():
    code = "import sys, seawall.examples; sys.exit('numpy' in sys.modules or 'pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("name", "size"), [(name, size) for name in FILLED for size in CATALOGUE[name].sizes or [None]]
)
def test_every_example_reads_without_a_warning(name, size):
    assert read(tables(name, size)).warnings == ()


@pytest.mark.parametrize("seed", range(3))
def test_a_company_with_one_product_has_no_hit_on_its_idle_plant(seed):
    assert read(tables("company", "3x4x1x12", seed=seed)).warnings == ()


@pytest.mark.parametrize("name", FILLED)
def test_written_files_hold_the_same_network(name, tmp_path):
    direct, written = read(tables(name)), read(write_network(tables(name), tmp_path))
    assert written.settings == direct.settings
    assert written.source_tables.keys() == direct.source_tables.keys()
    for table, frame in direct.source_tables.items():
        pd.testing.assert_frame_equal(
            written.source_tables[table].reset_index(drop=True), frame.reset_index(drop=True)
        )


@pytest.mark.parametrize("name", SEEDED)
def test_the_seed_alone_decides_the_draws(name):
    assert same(tables(name, seed=7), tables(name, seed=7))
    assert not same(tables(name, seed=7), tables(name, seed=8))


@pytest.mark.parametrize("name", ["demo", "rabbani"])
def test_editing_the_tables_leaves_the_example_as_it_was(name):
    before = {key: table.copy() for key, table in tables(name).items()}
    for table in tables(name).values():
        table.iloc[0, 0] = "edited"
    assert same(tables(name), before)


def test_blank_has_headers_and_no_rows():
    blank = tables("blank")
    assert blank["sites"].empty and "fixed_cost" in blank["sites"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fatahi",), 'Did you mean "fattahi"'),
        (("nonsense",), "The examples: demo, tiny"),
        (("demo", "2"), "only one size"),
        (("tiny", None, 3), "Leave the seed out"),
        (("rabbani", None, -1), "whole number, 0 or more"),
        (("rabbani", None, 1.5), "whole number, 0 or more"),
        (("fattahi", "P16"), 'no size "P16". Use one of: P1, '),
        (("sadrabadi", 4), "Use one of: 1, 2, 3"),
        (("aldrighetti", "5x13x2"), "SITESxCUSTOMERS"),
        (("regional", "big"), "SITESxCITIESxOUTAGES"),
        (("regional", "0x10x1"), "has 0 sites"),
        (("regional", "40x20x1"), "only 20 cities"),
        (("regional", "10x999999999x1"), "takes 1 to 50,000"),
    ],
)
def test_a_bad_request_says_what_to_do(arguments, message):
    with pytest.raises(seawall.InputError, match=message):
        tables(*arguments)


def test_names_and_sizes_take_any_letter_case():
    assert same(tables("Fattahi", "p3"), tables("fattahi", "P3"))
    assert same(tables("regional", "3X9X2"), tables("regional", "3x9x2"))


def test_tiny_costs_what_its_page_says():
    network = tables("tiny")
    assert seawall.solve(network).objective == pytest.approx(390)
    assert blind_design(network)["site"].tolist() == ["Harbour"]
    assert seawall.evaluate(network, ["Harbour"]).objective == pytest.approx(580)
    assert seawall.evaluate(network, ["Hill"]).objective == pytest.approx(450)


def test_rabbani_hits_each_unreliable_dc_once_or_twice():
    hits = tables("rabbani")["disruptions"].groupby(["scenario", "site", "option"])["start"].nunique()
    assert hits["once"].tolist() == [1] * 10 and hits["twice"].tolist() == [2] * 10


def test_rabbanis_sweeps_shift_one_column_and_nothing_else():
    plain, shifted = rabbani.generate(0), rabbani.generate(0, more_loss=0.1, more_gain=0.2)
    for table, column, step in (("disruptions", "severity", 0.1), ("repairs", "restores_share", 0.2)):
        assert shifted[table].pop(column).to_numpy() == pytest.approx(
            plain[table].pop(column) + step, abs=1.1e-3
        )
    assert same(plain, shifted)


def test_aldrighettis_largest_level_covers_all_demand_and_its_repair_the_loss():
    network = aldrighetti.generate("21x48", 0, severity=0.6)
    demand = network["customers"]["demand"].sum()
    assert len(network["options"]) == 21 * 15 * 4
    assert network["options"]["capacity"].max() == demand
    assert network["repairs"]["restores"].max() == pytest.approx(0.6 * demand)


def test_fattahi_follows_table_a1():
    network = tables("fattahi", "P15")
    options, share = network["options"], network["demand"]["quantity"].sum() / 100
    top = options[options["option"] == "level4"]
    assert (top["capacity"] / share).between(2.5 * 0.9 - 1e-3, 2.5 * 1.2 + 1e-3).all()
    assert (top["fixed_cost"] / top["capacity"]).between(4.4 - 1e-3, 5.6 + 1e-3).all()
    reliable = network["sites"].query("protection == 1")["site"]
    assert len(reliable) == 25 and not network["disruptions"]["site"].isin(reliable).any()
    assert len(network["disruptions"]) / (75 * 8) == pytest.approx(0.15, abs=0.04)


def test_fattahi_with_hazards_is_the_same_network():
    listed, drawn = tables("fattahi", "P3"), tables("fattahi", "p3-Hazards")
    assert all(
        listed[t].equals(drawn[t]) for t in ("sites", "options", "demand", "lanes", "supply", "inventory")
    )
    assert len(read(drawn).hazards) == 1 and "scenarios" not in drawn
    riskier = fattahi.instance(fattahi.SIZES["P3"], 0, hazards=True, unreliable=0.9)
    assert set(riskier["exposure"]["site"]) > set(drawn["exposure"]["site"])


def test_iran_has_the_papers_counts():
    network = read(tables("iran"))
    counts = [len(part) for part in (network.sites, network.customers, network.products, network.hazards)]
    assert counts == [40, 31, 4, 40] and network.settings.samples == 40
    assert sum(hazard.probability for hazard in network.hazards) == pytest.approx(1)
    assert set(np.concatenate([hazard.hit_probability for hazard in network.hazards])) == {0.1, 0.2, 0.4}


def test_sadrabadi_has_table_2s_counts():
    network = tables("sadrabadi", 3)
    assert network["sites"]["tier"].value_counts().to_dict() == {
        "supplier": 7,
        "depot": 8,
        "plant": 7,
        "dc": 8,
    }
    assert network["bom"].nunique()[["product", "component"]].tolist() == [9, 9]
    assert (network["lanes"]["route"].nunique(), len(network["scenarios"])) == (7, 9)


def test_regional_has_the_size_that_was_asked_for():
    network = read(tables("regional", "7x300x11"))
    assert [len(network.sites), len(network.customers), len(network.scenarios)] == [7, 300, 11]
