"""The planner's tables, on networks that are worked by hand."""

import pytest
from report.networks import frame, text_of, two_depots

import seawall
from seawall.report import render
from seawall.report.standings import standings_of
from seawall.results.outcome import Outcome
from seawall.results.views import views_of


def rows(table, columns):
    return table[columns.split()].round(6).to_numpy().tolist()


pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


@pytest.fixture(scope="module")
def chain():
    """A kit takes 2 parts at 3, brought to the plant at 1 each. The plant costs 60 and makes kits at 4.

    So a kit leaves it at 2 * (3 + 1) + 4 + 60 / 30 = 14. Near takes 20 at 1, and Far 10 of its 15 at 5.
    """
    tables = {
        "sites": frame(
            "site tier fixed_cost capacity", ("Mill", "supplier", 0, None), ("Plant", "plant", 60, 30)
        ),
        "customers": frame("customer demand penalty", ("Near", 20, 100), ("Far", 15, 100)),
        "products": frame("product price", ("kit", 50)),
        "supply": frame("site product unit_cost co2", ("Mill", "part", 3, 0.5), ("Plant", "kit", 4, 0)),
        "bom": frame("product component quantity", ("kit", "part", 2)),
        "lanes": frame(
            "origin destination cost distance",
            ("Mill", "Plant", 1, 900), ("Plant", "Near", 1, 40), ("Plant", "Far", 5, 400),
        ),
    }  # fmt: skip
    return seawall.solve(tables, workers=1)


def test_costs_follow_the_goods_to_each_customer(chain):
    columns = "customer served supply inbound_freight sites outbound_freight cost_per_unit margin"
    assert rows(chain.tables["cost_to_serve"], columns) == [
        ["Near", 20, 200, 40, 40, 20, 15, 700],
        ["Far", 10, 100, 20, 20, 50, 19, 310],
    ]


def test_freight_distance_use_and_revenue(chain):
    tables = chain.tables
    assert rows(tables["freight"], "leg quantity cost mean_distance") == [
        ["inbound", 60, 60, 900],
        ["outbound", 30, 70, 160],
    ]
    assert (chain.summary["mean_distance"], chain.summary["co2"]) == pytest.approx((160, 30))
    bands = dict(tables["distance_bands"][["within", "share"]].to_numpy())
    assert (bands[25], bands[50], bands[500]) == pytest.approx((0, 20 / 35, 30 / 35))
    assert rows(tables["utilisation"][1:], "site utilisation") == [["Plant", 1]]
    assert chain.scenarios["revenue_lost"].tolist() == pytest.approx([250])


def test_a_delivery_that_only_follows_the_demand_is_not_rerouted():
    """Demand doubles. West still has A alone, but East's 20 no longer fit B, so 5 come from A."""
    tables = {
        "sites": frame("site capacity status", ("A", 100, "open"), ("B", 15, "open")),
        "customers": frame("customer demand penalty", ("West", 10, 100), ("East", 10, 100)),
        "lanes": frame("origin destination cost", ("A", "West", 1), ("B", "East", 1), ("A", "East", 3)),
        "scenarios": frame("scenario probability demand_factor", ("boom", 0.1, 2)),
    }
    playbook = seawall.solve(tables).tables["playbook"].dropna(subset="quantity")
    deliveries = playbook[playbook["destination"] != ""]
    assert sorted(rows(deliveries, "site destination quantity")) == [["A", "East", 5], ["B", "East", 5]]


def test_the_playbook_is_each_scenarios_difference_from_normal():
    tables = two_depots() | {
        "reserves": frame("site max_quantity holding_cost use_cost", ("South", 4, 0.1, 2))
    }
    result = seawall.solve(tables, workers=1, today=False)
    book = result.tables["playbook"]
    assert rows(book[book["scenario"] == "flood"], "action site destination first_period quantity") == [
        ["draw reserve", "South", "", 2, 4],
        ["supply more", "South", "", 2, 20],
        ["reroute", "South", "Oslo", 2, 24],
        ["supply less", "North", "", 2, 30],
        ["ship less", "North", "Oslo", 2, 30],
        ["go short", "", "Oslo", 2, 6],
    ]
    assert result.summary["buffer"] == pytest.approx(
        {"peak": 4, "peak_period": 1, "holding_cost": 0.8, "cost": 0.8}
    )


def test_stock_that_nobody_needs_is_written_off():
    tables = {
        "sites": frame("site", ("Depot",)),
        "customers": frame("customer demand", ("Depot", 10)),
        "lanes": frame("origin destination cost", ("Depot", "customers", 1)),
        "supply": frame("site unit_cost", ("Depot", 5)),
        "inventory": frame("site holding_cost initial_stock", ("Depot", 1, 27)),
    }
    result = seawall.solve(tables, settings={"periods": 2}, workers=1)
    assert rows(result.tables["write_offs"], "period refused discarded") == [[1, 0, 7]]
    assert set(result.flows["destination_type"]) == {"customer"}
    assert result.figure("map").data


def test_rules_are_shown_where_they_are_tightest():
    """North would ship 30 a period, as it does in both scenarios. Rome wants 40: 10 short, at 2 each."""
    rules = frame(
        "rule origin destination each min max penalty",
        ("Cap", "North", "", "period", None, 25, None), ("Floor", "", "Rome", "", 50, None, 2),
    )  # fmt: skip
    result = seawall.solve(two_depots() | {"rules": rules}, workers=1, today=False)
    cap, floor = standings_of(result._outcome)
    assert cap[:6] == ("Cap", "at most 25", "25", "binds", "period 1", 2)
    assert floor == ("Floor", "at least 50", "40", "broken", "", 2, pytest.approx(20))
    assert "Normal operation pays to break “Floor”" in text_of(render(result._outcome))


@pytest.mark.parametrize(("twin_cost", "periods_with_steps"), [(1, (2, 2)), (0.5, (1, 2))])
def test_a_tie_between_equal_plans_is_no_step(twin_cost, periods_with_steps):
    """A fire closes Old in period 2. Its plan is made to use Twin in period 1 too, as a solver might."""
    tables = {
        "sites": frame("site status", ("Old", "open"), ("Twin", "open")),
        "customers": frame("customer demand", ("Town", 10)),
        "lanes": frame("origin destination cost", ("Old", "Town", 1), ("Twin", "Town", twin_cost)),
        "scenarios": frame("scenario probability", ("fire", 0.1)),
        "disruptions": frame("scenario site start duration", ("fire", "Old", 2, 1)),
        "settings": {"periods": 3},
    }
    result = seawall.solve(tables, workers=1)
    flows = result.flows.assign(origin="Old")
    flows.loc[(flows["scenario"] == "fire") & (flows["period"] <= 2), "origin"] = "Twin"
    supply = flows.rename(columns={"origin": "site"})
    plans = dict(result.tables, flows=flows, supply=supply)
    book = views_of(Outcome(result.network, result.summary, plans))["playbook"]
    assert set(zip(book["first_period"], book["last_period"], strict=True)) == {periods_with_steps}
    assert set(book["action"]) == {"reroute", "ship less", "supply more", "supply less"}
