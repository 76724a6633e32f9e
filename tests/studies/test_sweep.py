import pytest

from seawall.network.problems import InputError
from seawall.report.studies import study_section
from seawall.studies.sweep import sweep
from tests.studies.toys import alone, backup, network


def test_a_grid_shows_where_the_design_changes():
    outcome = sweep(backup(), alone(), {"Resilience weight": ["0", "1"], "customers.penalty": [0.5, 1]})
    table = outcome.tables["sweep"]
    assert list(table)[:3] == ["point", "resilience_weight", "customers.penalty"]
    assert table["objective"].tolist() == pytest.approx([200, 200, 300, 400])
    changes = [
        (c["name"], c["from_point"], c["to_point"], c["site"], c["change"])
        for c in outcome.summary["changes"]
    ]
    assert changes == [
        ("resilience_weight", 2, 4, "Far", "opens"),
        ("customers.penalty", 3, 4, "Far", "opens"),
    ]
    assert (outcome.summary["always_open"], outcome.summary["never_open"]) == (["Near"], [])


def test_a_factor_scales_a_blank_severity():
    sites = "site,status,capacity; Near,open,100; Far,closed,"
    points = sweep(backup(sites=sites), alone(), {"disruptions.severity": [0.5, 2]}).summary["points"]
    assert points[0]["objective"] == pytest.approx(100 + 0.25 * 50 * 9)
    assert points[1]["status"] == "refused"


def test_a_point_that_is_refused_does_not_lose_the_others():
    summary = sweep(backup(), alone(), {"resilience_weight": [1, 9]}).summary
    assert [point["status"] for point in summary["points"]] == ["optimal", "refused"]
    assert summary["status"] == "feasible" and "at most 4" in summary["notes"][0]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({}, "something to vary"),
        ({"capacity": [1]}, "sites.capacity or options.capacity"),
        ({"options.fixed_cost": [2]}, "Vary sites.fixed_cost"),
        ({"lanes.cost": ["much"]}, "no factor"),
        ({"cvar_weight": [7]}, "cvar_weight"),
        ({"penalty": "1,2"}, "list of values"),
        ({"penalty": range(200), "seed": range(200)}, "over the limit"),
    ],
)
def test_refusals(vary, words):
    with pytest.raises(InputError, match=words):
        sweep(backup(), alone(), vary)


def objectives(drawn, name, values):
    return [point["objective"] for point in sweep(drawn, alone(), {name: values}).summary["points"]]


def test_a_factor_reaches_a_blank_quantity_in_the_bom():
    made = network(
        sites="site; P",
        customers="customer,penalty; C,100",
        demand="product,quantity; g,10",
        supply="site,product,unit_cost; P,x,1; P,y,1; P,g,0",
        bom="product,component,quantity; g,x,2; g,y,",
        lanes="origin,destination,cost; P,C,1",
    )
    assert objectives(made, "bom.quantity", [1, 2]) == pytest.approx([40, 70])


@pytest.mark.parametrize(
    ("name", "doubled"),
    [
        ("lanes.cost_per_distance", 2 * (20 + 30) + 40),
        ("lanes.shipment_size", (20 + 30) / 2 + 40),
        ("products.weight", 2 * (20 + 30) + 40),
        ("customers.penalty", 20 + 30 + 2 * 40),
    ],
)
def test_a_factor_reaches_what_a_blank_cell_stands_for(name, doubled):
    blanks = network(
        {"cost_per_distance": 2, "penalty": 40},
        sites="site; A",
        customers="customer,demand,penalty; X,1,99; Y,1,99; Unreached,1,",
        lanes="origin,destination,distance,cost_per_distance,basis; A,X,10,,weight; A,Y,10,3,weight",
    )
    assert objectives(blanks, name, [1, 2]) == pytest.approx([20 + 30 + 40, doubled])


def test_one_rule_takes_the_values_and_draws_cost_against_service():
    served = backup(
        scenarios=None,
        disruptions=None,
        lanes="origin,destination,cost,distance; Near,Town,1,900; Far,Town,3,100",
        rules="rule,destination,within,min_share,max; Within 0.5k,customers,500,0.5,; Other,customers,,,999",
    )
    outcome = sweep(served, alone(), {"within 0.5k": ["0", "25%", 1]})
    assert outcome.tables["sweep"]["rules.Within 0.5k.min_share"].tolist() == [0, 0.25, 1]
    assert outcome.tables["sweep"]["objective"].tolist() == pytest.approx([200, 250 + 75 + 75, 450])
    chart = study_section(outcome).blocks[0]
    assert (chart.title, chart.figure["data"][0]["x"].tolist()) == ("Cost against service", [0, 0.25, 1])
