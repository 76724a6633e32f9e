"""The checker fails a plan that breaks a rule beyond the base model, and a network that is wrongly resolved.

In normal operation Port ships 25 in the warm-up, then 30, 5 and 20, each a period at sea. Hub delivers 20 a
period and holds 5 and 15. A fire closes Hub in period 3, and a storm delays what leaves Port in period 2.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from model.support import network, solved
from results.test_checker import rules, with_cell, with_table

from seawall.network import events
from seawall.results.checker import check
from seawall.results.checker.resolution import faults_of
from seawall.results.outcome import ADDED_COLUMNS
from seawall.results.saving import storage

SETTINGS = {"periods": 4, "period_days": 7, "foresight": False, "co2_price": 0.5}
TABLES = {
    "sites": """site,tier,status,country,basis,capacity,handling_cost,fixed_cost,min_throughput,inbound_capacity
        Port,plant,open,CN,weight,60,0.5,,, Hub,dc,open,US,,,,,, Spare,dc,,US,,,,9000,,""",  # noqa: E501
    "customers": "customer,country,demand,penalty Hub,US,20,100",
    "products": "product,weight,value ale,2,10",
    "supply": "site,product,unit_cost,capacity,co2 Port,ale,1,40,2 Port,malt,1,,",
    "lanes": """origin,destination,destination_type,route,cost,distance,transit_days,basis,shipment_size,co2_per_distance,capacity
        Port,dc,,sea,20,1000,7,weight,10,0.01,70 dc,Hub,customer,,1,50,2,,,,""",  # noqa: E501
    "demand": "customer,product,quantity Hub,malt,0",
    "tariffs": "from_country,duty_rate CN,0.1",
    "inventory": "site,product,holding_cost,min_stock,min_cover,period Hub,ale,1,,,",
    "reserves": "site,product,max_quantity,holding_cost,use_cost Hub,ale,5,0.01,2",
    "scenarios": "scenario,probability,warning fire,0.1, storm,0.2,",
    "disruptions": "scenario,site,origin,start,duration,delay_days fire,Hub,,3,1, storm,,Port,2,1,7",
}


@pytest.fixture(scope="module")
def good():
    return solved(network(SETTINGS, **TABLES), "extensive")


def edited(table=None, old="", new="", **settings):
    """The network with some text of a table replaced, or with a new table where `old` is blank."""
    assert old in TABLES.get(table, "")
    tables = TABLES | ({table: TABLES[table].replace(old, new) if old else new} if table else {})
    return network(SETTINGS | settings, **tables)


def against(outcome, other):
    """The same results, said to be of another network. If that has rules, their table lacks its rows."""
    tables = {"rules": pd.DataFrame(columns=ADDED_COLUMNS["rules"])} | outcome.tables
    return replace(outcome, network=other, tables=tables, summary=outcome.summary | {"settings": {}})


def row_of(outcome, table, **cells):
    rows = outcome.tables[table]
    return rows.index[(rows[list(cells)] == pd.Series(cells)).all(axis=1)][0]


def with_copy(outcome, table, row, **cells):
    """With a copy of one row, in which some cells differ."""
    rows = outcome.tables[table]
    return with_table(outcome, table, pd.concat([rows, rows.loc[[row]].assign(**cells)]))


@pytest.mark.parametrize(
    ("table", "cells", "rule"),
    [
        ("flows", {"scenario": "fire", "period": 2, "origin": "Port"}, "surprise"),
        ("supply", {"scenario": "fire", "period": 2}, "surprise"),
        ("stock", {"scenario": "storm", "period": 1}, "surprise"),
        ("flows", {"scenario": "storm", "period": 0}, "warm_up"),
        ("supply", {"scenario": "storm", "period": 0}, "warm_up"),
    ],
)
def test_a_plan_that_departs_from_the_normal_one_too_soon_is_caught(good, table, cells, rule):
    row = row_of(good, table, **cells)
    assert rule in rules(
        with_cell(good, table, "quantity", row, good.tables[table]["quantity"][row] * 1.0001)
    )
    assert rule in rules(with_table(good, table, good.tables[table].drop(index=row)))


def test_plans_made_with_foresight_or_a_warning_fail_without_it():
    for informed in (edited(foresight=True), edited("scenarios", "0.2,", "0.2,1")):
        assert "surprise" in rules(against(solved(informed, "extensive"), edited()))


def test_the_warm_up_is_shared_with_foresight_too(good):
    row = row_of(good, "supply", scenario="fire", period=0)
    assert "warm_up" in rules(against(with_cell(good, "supply", "quantity", row, 26), edited(foresight=True)))


@pytest.mark.parametrize(
    ("rule", "table", "source", "cells"),
    [
        ("surprise", "reserve_use", {"scenario": "fire"}, {"period": 2}),
        ("transit", "flows", {"origin": "Port"}, {"period": 4, "arrives": 5}),
        ("closed_site", "flows", {"origin": "Port"}, {"destination": "Spare"}),
        ("warm_up", "flows", {"origin": "Hub"}, {"period": 0, "arrives": 0}),
        ("tables", "flows", {"origin": "Port"}, {"period": -1, "arrives": 0}),
        ("tables", "stock", {"period": 1}, {"period": 0}),
        ("refusal", "write_offs", {"scenario": "fire"}, {"site": "Port", "discarded": 0}),
    ],
)
def test_a_decision_at_the_wrong_time_or_place_is_caught(good, rule, table, source, cells):
    assert rule in rules(with_copy(good, table, row_of(good, table, **source), **cells))


def test_goods_that_are_not_refused_need_inbound_capacity(good):
    assert "inbound_capacity" in rules(with_cell(good, "write_offs", "refused", 0, 4.99))


@pytest.mark.parametrize(
    ("table", "column"),
    [(table, column) for table in ("flows", "scenarios", "write_offs") for column in ADDED_COLUMNS[table]],
)
def test_any_changed_cell_of_a_later_column_is_caught(good, table, column):
    row = row_of(good, table, scenario="fire")
    cell = good.tables[table][column][row]
    other = {"site": "customer", "ale": "malt"}.get(cell, "Atlantis") if isinstance(cell, str) else cell + 1
    assert check(with_cell(good, table, column, row, other))


def test_a_missing_column_or_table_of_transit_is_caught(good):
    assert rules(with_table(good, "flows", good.tables["flows"].drop(columns="arrives"))) == {"tables"}
    assert rules(replace(good, tables={n: t for n, t in good.tables.items() if n != "write_offs"})) == {
        "tables"
    }


@pytest.mark.parametrize("key", ["co2", "mean_distance", "surprise_objective"])
def test_a_changed_figure_of_the_summary_is_caught(good, key):
    for value in (good.summary.get(key, 0) * 1.0001 + 1, None):
        found = check(replace(good, summary=good.summary | {key: value}))
        assert [violation.place for violation in found] == [key]


def test_a_surprise_that_is_cheaper_than_foresight_is_caught():
    outcome = solved(edited(foresight=True), "extensive")
    for value, broken in ((None, set()), (outcome.summary["bound"] * 0.999, {"summary"})):
        assert rules(replace(outcome, summary=outcome.summary | {"surprise_objective": value})) == broken


RULE = "origin,destination,route,period,within,basis,each,min,max,min_share,max_share,if_used "


@pytest.mark.parametrize(
    ("rule", "table", "old", "new", "just_met", "just_broken"),
    [
        # Port's 30 units weigh 60, and its 5 weigh 10. It need ship nothing in the last period.
        ("lane_capacity", "lanes", "0.01,70", "0.01,{}", 60, 59.99),
        ("min_throughput", "sites", "60,0.5,,", "60,0.5,,{}", 10, 10.01),
        ("min_throughput", "sites", "Hub,dc,open,US,,,,,", "Hub,dc,open,US,,,,,{}", 20, 20.01),
        ("inbound_capacity", "sites", "US,,,,,,", "US,weight,,,,,{}", 60, 59.99),
        ("min_stock", "inventory", "1,,,", "1,,, Hub,ale,,{},,2", 15, 15.01),
        ("min_stock", "inventory", "1,,,", "1,,, Hub,ale,,{},,4", 0, 0.01),
        ("min_cover", "inventory", "1,,,", "1,,, Hub,ale,,,{},1", 0.25, 0.2501),
        # The warm-up and the horizon together ship 80, and the limits hold in periods 1 and 2.
        ("warm_up", "limits", "", "site,period,capacity Port,,30 Port,2,5 Port,3,20 Port,4,{}", 25, 24.99),
        # A blank period covers the warm-up, but a `min` for one period skips it and the last.
        ("rule", "rules", "", RULE + "Port,,,,,,,{},,,,", 80, 80.01),
        ("rule", "rules", "", RULE + "CN,,sea,,,weight,,,{},,,", 160, 159.99),
        ("rule", "rules", "", RULE + "Port,,,,,,period,{},,,,", 5, 5.01),
        ("rule", "rules", "", RULE + "Port,,,0{},,,,25,,,,", 1, 2),
        ("rule", "rules", "", RULE + "Port,dc,,,,,destination,{},,,,true", 80, 80.01),
        ("rule", "rules", "", RULE + "Port,dc,,,,,destination,{},,,,", 0, 0.01),
        ("rule", "rules", "", RULE + ",customers,,,{},,,,,0.9,,", 50, 49.99),
        ("rule", "rules", "", RULE + "plant,dc,,,,,origin,,,,{},", 1, 0.9999),
    ],
)
def test_each_bound_holds_up_to_its_limit_and_no_further(good, rule, table, old, new, just_met, just_broken):
    def broken(value):
        return rules(against(good, edited(table, old, new.format(value)))) - {"tables"}

    assert broken(just_met) == set()
    assert broken(just_broken) == {rule}


def test_a_heavy_product_that_does_not_move_loosens_no_check(good):
    tables = {"products": TABLES["products"] + " malt,1e9,", "rules": "origin,basis,max Port,weight,159.99"}
    tables |= {"sites": TABLES["sites"].replace("weight,60", "weight,59.99")}
    tables |= {"lanes": TABLES["lanes"].replace("0.01,70", "0.01,59.99")}
    broken = rules(against(good, network(SETTINGS, **TABLES | tables)))
    assert broken >= {"outbound_capacity", "lane_capacity", "rule"}


def test_a_sites_capacity_is_in_its_basis(good):
    assert "outbound_capacity" in rules(against(good, edited("sites", "weight,60", "weight,59.99")))


@pytest.mark.parametrize(
    ("table", "old", "new", "verb"),
    [
        ("sites", "weight,60", "weight,39.99", "ships"),
        ("supply", "1,40", "1,19.99", "supplies"),
        ("lanes", "0.01,70", "0.01,39.99", "carries"),
    ],
)
def test_the_warm_up_creates_no_capacity(good, table, old, new, verb):
    def totals(text):
        return [v.message for v in check(against(good, edited(table, old, text))) if v.rule == "warm_up"]

    assert totals(new.replace(".99", ".9999999")) == []
    assert totals(new)[0].startswith(f"with the warm-up it {verb}")


def test_the_limit_on_co2_covers_the_warm_up(good):
    assert [rules(against(good, edited(max_co2=most))) for most in (320, 319.99)] == [set(), {"max_co2"}]


def test_a_rule_with_a_penalty_is_priced_in_every_scenario(good):
    """Only the fire loses sales: 15 of its 80."""
    served = against(good, edited("rules", "", "destination,min_share,penalty customers,1,3"))
    assert [str(violation) for violation in check(served) if violation.rule == "cost"] == [
        'cost: scenario "fire": rule_penalty is 0, but should be 45.'
    ]


@pytest.fixture(scope="module")
def ruled():
    """The fire breaks both rules: it pays for the first, and is excused from the second."""
    table = (
        "rule,destination,each,min_share,penalty {all},customers,period,1,3 most,customers,destination,0.9,"
    )
    return solved(edited("rules", "", table), "extensive")


@pytest.mark.parametrize("column", ADDED_COLUMNS["rules"])
def test_any_changed_cell_of_the_table_of_rules_is_caught(ruled, column):
    assert set(ruled.tables["rules"]["status"]) == {"met", "broken", "excused"}
    row = row_of(ruled, "rules", status="broken")
    cell = ruled.tables["rules"][column][row]
    assert check(with_cell(ruled, "rules", column, row, "met" if isinstance(cell, str) else cell + 0.001))


def test_a_missing_or_repeated_row_of_rules_is_caught(ruled):
    assert rules(with_table(ruled, "rules", ruled.tables["rules"].iloc[1:])) == {"tables"}
    assert rules(with_copy(ruled, "rules", 0)) == {"tables"}
    assert rules(replace(ruled, tables={n: t for n, t in ruled.tables.items() if n != "rules"})) == {"tables"}


def test_results_with_every_later_table_pass_once_stored(ruled, tmp_path):
    storage.save(ruled, tmp_path)
    assert check(storage.load(tmp_path, ruled.network)) == []


def test_a_product_sent_where_it_is_of_no_use_is_caught(good):
    padded = with_copy(good, "flows", row_of(good, "flows", origin="Port", period=1), product="malt")
    assert "useless_flow" in rules(against(padded, edited("sites", "60,0.5,,", "60,0.5,,1")))


@pytest.mark.parametrize(
    ("components", "table", "old", "new"),
    [
        ({"duty"}, "tariffs", "0.1", "0.1001"),
        ({"co2"}, "supply", "40,2", "40,2.001"),
        ({"co2"}, "lanes", "0.01,70", "0.01001,70"),
        ({"transport", "co2"}, "lanes", "weight,10", "weight,10.001"),
        ({"handling"}, "sites", "weight,60", "volume,60"),
    ],
)
def test_each_later_cost_is_recomputed(good, components, table, old, new):
    found = check(against(good, edited(table, old, new)))
    assert {violation.message.split()[0] for violation in found if violation.rule == "cost"} == components


@pytest.mark.parametrize(
    ("table", "old", "new"), [("lanes", "1000,7", "1000,10.5"), ("disruptions", "2,1,7", "1,1,7")]
)
def test_goods_that_are_still_under_way_cannot_be_used(good, table, old, new):
    assert {"transit", "balance"} <= rules(against(good, edited(table, old, new)))


def altered(part, path, change):
    """With the array or number at a path such as "transit.warm_up" changed. A number steps into a tuple."""
    name, _, rest = path.partition(".")
    own = part[int(name)] if name.isdigit() else getattr(part, name)
    new = altered(own, rest, change) if rest else change(own)
    return (
        (*part[: int(name)], new, *part[int(name) + 1 :]) if name.isdigit() else replace(part, **{name: new})
    )


@pytest.mark.parametrize(
    "path",
    [
        *(f"operations.transport.{name}" for name in ("unit_cost", "freight", "duty", "co2", "measure")),
        "operations.supply.unit_cost", "scenarios.0.known_from", "transit.warm_up", "transit.chain_lag",
        "sites.measure", "useful", "rules.0.measure", "rules.0.groups.period", "rules.0.groups.min_holds",
    ],
)  # fmt: skip
def test_each_derived_array_is_derived_again(path):
    sound = edited("rules", "", "origin,each,min Port,period,5")
    assert list(faults_of(sound)) == []
    assert list(faults_of(altered(sound, path, lambda x: ~x if np.asarray(x).dtype == bool else x + 1)))


def test_a_fault_in_resolving_fails_the_check_but_a_variant_made_on_purpose_does_not(good, monkeypatch):
    assert "resolution" not in rules(against(good, altered(edited(), "scenarios.0.known_from", lambda _: 0)))
    monkeypatch.setattr(events, "known_from", lambda *_: 0)
    assert "resolution" in rules(against(good, edited()))
