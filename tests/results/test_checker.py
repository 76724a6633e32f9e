"""The checker passes the stored results, and fails them once they or their network are changed."""

import ast
import copy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from seawall.reading import read
from seawall.results import checker
from seawall.results.checker import Violation, check
from seawall.results.checker.claims import CLAIMS
from seawall.results.outcome import COLUMNS

PLANT = "Brasserie Émile"
TEXT = ("scenario", "site", "option", "tier", "component", "origin", "destination", "route", "product")
CELLS = [(table, column) for table, columns in COLUMNS.items() for column in columns]
TEXT_CELLS = [cell for cell in CELLS if cell[1] in (*TEXT, "customer", "repair")]
NUMBER_CELLS = [cell for cell in CELLS if cell not in TEXT_CELLS]


def rules(outcome):
    return {violation.rule for violation in check(outcome)}


def with_table(outcome, name, table):
    return replace(outcome, tables=outcome.tables | {name: table.reset_index(drop=True)})


def with_cell(outcome, name, column, row, value):
    table = outcome.tables[name].astype({column: object})
    table.loc[row, column] = value
    return with_table(outcome, name, table)


def with_row(outcome, name, *cells):
    row = pd.DataFrame([cells], columns=COLUMNS[name])
    return with_table(outcome, name, pd.concat([outcome.tables[name], row]))


def test_the_checker_imports_no_solver_and_no_formulation():
    allowed = (
        "seawall.network",
        "seawall.results.checker",
        "seawall.results.outcome",
        "seawall.scenarios.sets",
    )
    imported = {
        node.module
        for path in Path(checker.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("seawall")
    }
    assert imported
    assert [module for module in imported if not module.startswith(allowed)] == []


def test_a_violation_says_where_and_what(outcome):
    found = check(with_row(outcome, "lost_sales", "flood", 3, "Nice", "ale", 2.5))[0]
    assert found == Violation("demand", "flood", 3, "Nice, ale", found.message)
    assert str(found) == (
        'demand: scenario "flood", period 3, Nice, ale: '
        "20 delivered and 2.5 lost do not make the demand of 20."
    )


def test_the_order_of_rows_and_the_type_of_text_do_not_matter(outcome):
    tables = {}
    for name, table in outcome.tables.items():
        table = table.iloc[[0, *range(len(table) - 1, 0, -1)]]
        tables[name] = table.astype({column: "category" for own, column in TEXT_CELLS if own == name})
    assert check(replace(outcome, tables=tables)) == []


@pytest.mark.parametrize(("name", "column"), NUMBER_CELLS)
def test_any_changed_number_is_caught(outcome, name, column):
    values = outcome.tables[name][column].fillna(0)
    row = values.idxmax()
    slightly = values[row] * 1.0001 or 0.01
    for value in (slightly, -1 - values[row], np.inf, "many", *([np.nan] if values[row] else [])):
        assert check(with_cell(outcome, name, column, row, value)), value


@pytest.mark.parametrize(("name", "column"), TEXT_CELLS)
def test_any_unknown_name_is_caught(outcome, name, column):
    assert rules(with_cell(outcome, name, column, 0, "Atlantis")) & {"tables", "design"}


@pytest.mark.parametrize("name", COLUMNS)
def test_missing_and_repeated_rows_columns_and_tables_are_caught(outcome, name):
    table = outcome.tables[name]
    assert check(with_table(outcome, name, table.iloc[:-1]))
    assert check(with_table(outcome, name, table.iloc[:0]))
    assert rules(with_table(outcome, name, pd.concat([table, table.iloc[:1]]))) == {"tables"}
    assert rules(with_table(outcome, name, table.iloc[:, 1:])) == {"tables"}
    assert rules(replace(outcome, tables={n: t for n, t in outcome.tables.items() if n != name})) == {
        "tables"
    }


@pytest.mark.parametrize(
    "key",
    [
        "objective", "bound", "gap", "investment", "normal_cost", "expected_increase", "expected_damage",
        "expected_extra_running_cost", "cvar_increase", "non_resiliency", "non_resiliency_parts.sites",
        "non_resiliency_parts.lanes", "non_resiliency_parts.critical", "fill_rate",
    ],
)  # fmt: skip
def test_any_changed_figure_of_the_summary_is_caught(outcome, key):
    summary = copy.deepcopy(outcome.summary)
    part, _, name = key.rpartition(".")
    holder = summary[part] if part else summary
    for value in (holder[name] * 1.0001 + 1e-5, None, "high", np.nan):
        holder[name] = value
        assert key in {violation.place for violation in check(replace(outcome, summary=summary))}


@pytest.mark.parametrize(
    "change",
    [
        {"status": "infeasible"},
        {"status": "splendid"},
        {"design": [{"site": "007", "option": "plain"}, {"site": "NA"}, {"site": PLANT}]},
        {"design": 3},
        {"normal_scenario": "flood"},
        {"settings": {"periods": 4}},
        {"settings": None},
        {"bound": 1000.0},
        {"non_resiliency_parts": []},
    ],
)
def test_a_false_claim_is_caught(outcome, change):
    assert rules(replace(outcome, summary=outcome.summary | change)) == {"summary"}


@pytest.mark.parametrize(
    ("rule", "name", "cells"),
    [
        ("tables", "flows", ("normal", 1, "NA", "Lyon", "", "ale", 1.0)),
        ("closed_site", "flows", ("normal", 1, PLANT, "<b>old, far", "", "ale", 1.0)),
        ("closed_site", "surge", ("flood", 1, "<b>old, far", 1.0)),
        ("availability", "availability", ("flood", 1, "<b>old, far", 1.0)),
        ("supply", "supply", ("normal", 1, "007", "ale", 1.0)),
        ("stock", "stock", ("normal", 1, PLANT, "ale", 1.0)),
        ("balance", "stock", ("normal", 1, "007", "ale", 1.0)),
        ("surge", "surge", ("flood", 1, "007", 1.0)),
        ("reserve_size", "reserves", ("NA", "ale", 1.0)),
        ("reserve_use", "reserve_use", ("normal", 1, "007", "ale", 1.0, 0.0)),
        ("reserve_use", "reserve_use", ("flood", 3, "007", "ale", 1.0, 0.0)),
        ("reserve_use", "reserve_use", ("flood", 3, PLANT, "malt", 1.0, 0.0)),
        ("policy", "policies", ("flood", 3, "007", "ale", 0, 0, 0, 0, 0, 0)),
        ("repair", "repairs", ("flood", "007", "rebuild", 1, 2, 150.0)),
        ("repair", "repairs", ("flood", "007", "rebuild", 3, 4, 150.0)),
        ("repair", "repairs", ("flood", "NA", "rebuild", 2, 3, 150.0)),
    ],
)
def test_a_decision_that_is_not_allowed_is_caught(outcome, rule, name, cells):
    assert rule in rules(with_row(outcome, name, *cells))


def rechecked(outcome, stored, folder, edits):
    """Each edit of the network's files replaces some text, or adds it where there is none to replace."""
    shutil.copytree(stored / "network", folder, dirs_exist_ok=True)
    for table, old, new in edits:
        path = folder / f"{table}.csv"
        text = path.read_text(encoding="utf-8") if path.exists() else ""
        assert old in text
        path.write_text(text.replace(old, new) if old else text + new + "\n", encoding="utf-8")
    return replace(outcome, network=read(folder), summary=outcome.summary | {"settings": {}})


def limit(column, value):
    return "limits", "", f"site,product,{column}\n007,ale,{value}"


@pytest.mark.parametrize(
    ("rule", "edit"),
    [
        ("site_status", ("sites", "dc,,true", "dc,open,true")),
        ("site_status", ("sites", "NA,dc,open", "NA,dc,closed")),
        ("site_count", ("tiers", "", "tier,min_open\ndc,3")),
        ("reserve_size", ("reserves", "ale,8", "ale,7.999")),
        ("lane_capacity", ("lanes", "rail,1,30", "rail,1,29.999")),
        ("lane_capacity", ("disruptions", "rail,3,,0.5", "rail,2,,0.5")),
        ("single_route", ("settings", "", "single_route,true")),
        ("single_source", ("customers", "40,", "40,true")),
        ("balance", ("inventory", "0.5,10", "0.5,9.999")),
        ("balance", ("bom", "malt,2", "malt,2.0001")),
        ("supply_capacity", ("supply", "2,120", "2,119.99")),
        ("supply_capacity", ("disruptions", "malt,,,,2,1", "malt,,,,2,2")),
        ("outbound_capacity", ("sites", "0.5,3,", "0.499,3,")),
        ("inbound_capacity", limit("inbound_capacity", 90.99)),
        ("storage_capacity", limit("storage_capacity", 45.99)),
        ("repair", ("disruptions", "2,,0.9", "2,1,0.9")),
        ("max_non_resiliency", ("settings", "", "max_non_resiliency,47.9")),
    ],
)
def test_each_rule_alone_is_enforced(outcome, stored, tmp_path, rule, edit):
    assert rules(rechecked(outcome, stored, tmp_path, [edit])) == {rule}


@pytest.mark.parametrize(
    ("rule", "edit"),
    [
        ("must_serve", ("customers", "5,40", "5,")),
        ("demand", ("scenarios", "1.1", "1.1001")),
        ("scenarios", ("scenarios", "0.2", "0.2001")),
        ("scenarios", ("scenarios", "", "drought,0.01,")),
        ("availability", ("disruptions", "0.9,repair", "0.8999,repair")),
        ("outbound_capacity", limit("capacity", 54.9)),
        ("policy", ("inventory", "0.95", "0.951")),
        ("summary", ("settings", "0.75", "0.76")),
        ("min_throughput", ("sites", "critical_flow", "min_throughput")),
        ("summary", ("sites", ",150", ",1500")),
    ],
)
def test_results_of_another_network_fail(outcome, stored, tmp_path, rule, edit):
    assert rule in rules(rechecked(outcome, stored, tmp_path, [edit]))


def test_a_lane_exists_only_for_its_products(outcome, stored, tmp_path):
    edits = [("lanes", ",capacity", ",capacity,product"), ("lanes", "Nice,,2,", "Nice,,2,,malt")]
    assert "lane" in rules(rechecked(outcome, stored, tmp_path, edits))


def test_no_sale_is_lost_in_normal_operation_if_the_setting_says_so(outcome, stored, tmp_path):
    strict = rechecked(outcome, stored, tmp_path, [("settings", "", "must_serve_normal,true")])
    assert rules(strict) == set()
    assert "must_serve" in rules(with_row(strict, "lost_sales", "normal", 1, "Lyon", "ale", 1.0))


@pytest.mark.parametrize(
    ("component", "edit"),
    [
        ("fixed", ("options", "130", "130.01")),
        ("closing", ("sites", "true,40", "true,40.01")),
        ("reserve_holding", ("reserves", "8,0.1", "8,0.1001")),
        ("operating", ("sites", "200,20,", "200,20.01,")),
        ("supply", ("supply", "malt,1", "malt,1.0001")),
        ("handling", ("sites", "200,,0.5", "200,,0.5001")),
        ("transport", ("lanes", "Nice,,2", "Nice,,2.001")),
        ("holding", ("inventory", "ale,0.5", "ale,0.5001")),
        ("policy", ("inventory", ",25,", ",25.01,")),
        ("penalty", ("customers", "5,40", "5,40.01")),
        ("surge", ("sites", "0.5,3,", "0.5,3.001,")),
        ("reserve_use", ("reserves", "0.1,5", "0.1,5.001")),
        ("damage", ("sites", "60,2,", "60,2.001,")),
        ("repairs", ("repairs", "150", "150.01")),
    ],
)
def test_each_cost_is_recomputed(outcome, stored, tmp_path, component, edit):
    found = check(rechecked(outcome, stored, tmp_path, [edit]))
    assert {violation.message.split()[0] for violation in found if violation.rule == "cost"} == {component}


def test_the_checker_claims_each_feature_once_and_for_a_module_that_exists():
    assert sum(map(len, CLAIMS.values())) == len(checker.VERIFIED)
    assert set(CLAIMS) <= {path.stem for path in Path(checker.__file__).parent.glob("*.py")}
