import pytest

from seawall.network.problems import InputError
from seawall.studies.sweep import sweep
from tests.studies.toys import alone, backup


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
