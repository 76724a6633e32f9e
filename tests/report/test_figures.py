import numpy as np
import pytest
from report.networks import frame, solved, two_depots

from seawall.network.problems import InputError
from seawall.report import figure, figure_names


def traces(drawn, name):
    return [
        trace for trace in drawn.data if trace.name == name and len(trace.x) and trace.visible is not False
    ]


def marks(drawn, name):
    return {
        label: values[0]
        for trace in traces(drawn, name)
        for label, values in zip(trace.hovertext, trace.customdata, strict=True)
    }


def test_every_name_gives_a_figure(depots):
    assert figure_names(depots) == ("map", "scenarios", "losses", "costs", "service", "capacity")
    assert all(figure(depots, name).data for name in figure_names(depots))


def test_the_bars_add_up_to_the_costs(depots):
    assert sum(sum(bar.x) for bar in figure(depots, "costs").data if bar.type == "bar") == pytest.approx(381)
    bars = {bar.name: list(bar.x) for bar in figure(depots, "scenarios").data if bar.type == "bar"}
    assert bars == {
        "Lost sales": pytest.approx([500, 0]),
        "Transport and handling": pytest.approx([70, 120]),
    }


def test_a_recovery_time_scales_all_but_damage():
    tables = two_depots()
    tables["scenarios"]["recovery_time"] = 0.5
    tables["disruptions"]["start"], tables["sites"]["damage_cost"] = 1, 2
    bars = {
        bar.name: bar.x[0] for bar in figure(solved(tables, periods=1), "scenarios").data if bar.type == "bar"
    }
    assert bars == pytest.approx({"Lost sales": 250, "Transport and handling": 35, "Damage and repairs": 80})


def test_the_loss_curve_and_its_tail(depots):
    _, tail, curve, mean, cvar = figure(depots, "losses").data
    assert list(curve.x) == pytest.approx([0, 120, 570])
    assert list(curve.y) == pytest.approx([0.3, 0.1, 0])
    assert np.diff(tail.x) @ tail.y[:-1] / 0.05 == pytest.approx(570) == cvar.x[0]
    assert mean.x[0] == pytest.approx(81)


def test_service_and_capacity_by_period(depots):
    assert list(traces(figure(depots, "service"), "flood")[0].y) == pytest.approx([1, 0.8])
    assert list(traces(figure(depots, "capacity"), "flood")[0].y) == pytest.approx([80, 40])


def test_the_map_opens_at_a_scenarios_hardest_period(depots):
    flood = figure(depots, "map", scenario="flood")
    assert marks(flood, "Site down") == {"North": 0}
    assert marks(flood, "Lost sales") == {"Oslo": pytest.approx(10)}
    assert marks(figure(depots, "map", scenario="flood", period=1), "Site down") == {}
    assert marks(figure(depots, "map", scenario="strike"), "Lane disrupted") == {"South → Rome": 1}


def test_a_partial_disruption_is_marked_with_what_it_affects():
    tables = two_depots()
    tables["disruptions"] = frame("scenario site affects severity", ("flood", "North", "outbound", 0.5))
    assert marks(figure(solved(tables), "map", scenario="flood"), "Site partly disrupted") == {
        "North (outbound)": 0.5
    }


def test_a_scenario_shows_the_hazard_that_it_was_drawn_from():
    tables = {name: two_depots()[name] for name in ("sites", "customers", "lanes")}
    hazards = frame(
        "hazard probability lat lon radius", ("a #1", 0.5, 55.7, 12.6, 111.195), ("b", 0.5, 45.5, 9.2, 50)
    )
    outcome = solved(tables | {"hazards": hazards})
    (struck,) = traces(figure(outcome, "map", scenario="a #1 #1"), "Hazard that strikes")
    assert np.degrees(np.arctan(np.sinh(np.radians(max(struck.y))))) == pytest.approx(56.7, abs=1e-3)
    assert not traces(figure(outcome, "map"), "Hazard that strikes")


def test_a_network_across_the_date_line_stays_together():
    tables = two_depots()
    tables["sites"][["lat", "lon"]] = [(-17.8, 178.0), (-13.8, -171.8), (-21.1, -175.2)]
    tables["customers"][["lat", "lon"]] = [(-36.8, 174.8), (-17.5, -149.6)]
    drawn = figure(solved(tables), "map")
    left, right = drawn.layout.xaxis.range
    auckland, tahiti = traces(drawn, "Customer")[0].x
    assert left < auckland < tahiti < right < left + 70
    land = drawn.data[0]
    assert np.nanmax(np.abs(np.diff(land.x))) < 20
    assert np.nanmin(np.hypot(land.x - auckland, land.y - traces(drawn, "Customer")[0].y[0])) < 0.3


def test_a_missing_coordinate_gives_tiers_in_the_order_of_flow():
    tables = two_depots()
    tables["sites"].loc[3] = ["Mill", "plant", None, None, 0, 500, True]
    tables["lanes"].loc[9] = ["Mill", "depot", 0]
    titles = figure(solved(tables), "map").layout.annotations
    assert [title.text for title in titles] == ["<b>plant</b>", "<b>depot</b>", "<b>customers</b>"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("pie", {}, 'no figure "pie". It has "map", "scenarios"'),
        ("map", {"scenario": "Flod"}, 'Did you mean "flood"'),
        ("map", {"period": 3}, "from 1 to 2"),
        ("costs", {"period": 1}, 'no option "period"'),
    ],
)
def test_a_wrong_request_names_the_remedy(depots, name, options, message):
    with pytest.raises(InputError, match=message):
        figure(depots, name, **options)
