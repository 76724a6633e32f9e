"""Small networks in the layouts that published studies use, each with an optimum worked by hand."""

import pytest

import seawall

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")

DEPOTS = "depot,fixed cost\nA,10\nB,20"
SHOPS = "shop,demand\nAsh,1\nElm,2"
RATES = "depot,shop,cost\nA,Ash,1\nA,Elm,2\nB,Ash,2\nB,Elm,1"
"""With these, depot A alone is best, at 15."""
RATE = {"cost_per_distance": 1}


@pytest.fixture
def imported(tmp_path):
    """Imports files given as name=text, and answers the questions in their order."""

    def run(*answers, settings=None, **files):
        for name, text in files.items():
            (tmp_path / (name if "." in name else f"{name}.csv")).write_text(text, encoding="utf-8")
        first = seawall.import_network(tmp_path, settings=settings)
        assert len(first.questions) == len(answers), first
        for question, answer in zip(first.questions.itertuples(), answers, strict=True):
            assert answer in question.choices or not question.choices
            first.mapping.loc[question.row, question.cell] = answer
        result = seawall.import_network(tmp_path, mapping=first.mapping)
        assert result, result
        return result

    return run


def cost(result):
    return pytest.approx(seawall.solve(result.tables, workers=1).summary["objective"])


def test_points_on_a_plane(imported):
    result = imported(
        facilities="id,x,y,fixed_cost\n1,0,0,10\n2,300,400,10",
        customers="id,x,y,demand\n1,3,4,2\n2,306,408,1",
        settings=RATE,
    )
    assert cost(result) == 20 + 2 * 5 + 10


def test_points_on_a_plane_in_two_tiers(imported):
    result = imported(
        plants="name,x_coord,y_coord\nUlm,0,0",
        depots="name,x_coord,y_coord\nAsh,3,4",
        shops="name,x_coord,y_coord,demand\nAsh,3,-6,2",
        settings=RATE,
    )
    assert cost(result) == 2 * (5 + 10)


def test_x_and_y_that_may_be_degrees(imported):
    answers = ("lon", "lat") * 2
    result = imported(*answers, depots="id,X,Y\nA,4.5,50.5", shops="id,X,Y,demand\nAsh,5.5,51.5,1")
    assert result.tables["sites"][["lat", "lon"]].to_numpy().tolist() == [[50.5, 4.5]]


def test_both_coordinates_in_one_cell(imported):
    result = imported(
        depots='name,coordinates\nA,"(50.1, -4.2)"', shops="name,geometry,demand\nAsh,POINT (5.5 51.5),1"
    )
    assert result.tables["sites"][["lat", "lon"]].to_numpy().tolist() == [[50.1, -4.2]]
    assert result.tables["customers"][["lat", "lon"]].to_numpy().tolist() == [[51.5, 5.5]]


def test_coordinates_in_a_list_of_locations(imported):
    result = imported(
        locations="name,latitude,longitude\nGent,51.0,3.7\nLyon,45.7,4.8\nMetz,49.1,6.2",
        depots="depot,location\nA,Gent",
        demand="customer,demand\nLyon,5",
    )
    assert result.tables["sites"][["site", "lat"]].to_numpy().tolist() == [["A", 51]]
    assert result.tables["customers"][["customer", "lon"]].to_numpy().tolist() == [["Lyon", 4.8]]


@pytest.mark.parametrize("matrix", ["2 2 3\n3 2 1", "2 3\n2 2\n3 1"], ids=["by site", "by customer"])
def test_arrays_without_ids_or_headers(imported, matrix):
    result = imported(demand="10\n20\n30", fixed_cost="100,120", **{"transport_cost.txt": matrix})
    assert cost(result) == 120 + 30 + 40 + 30


def test_arrays_saved_by_pandas(imported):
    result = imported(
        demand=",0\n0,10\n1,20\n2,30",
        facilities=",fixed_cost\n0,100\n1,120",
        transport_cost=",0,1\n0,1,3\n1,2,2\n2,3,1",
    )
    assert cost(result) == 120 + 30 + 40 + 30


def test_costs_for_serving_a_whole_customer(imported):
    result = imported("[demand]", depots=DEPOTS, shops=SHOPS, assignment_costs=",Ash,Elm\nA,5,8\nB,9,9")
    assert cost(result) == 10 + 5 + 8


def test_a_mileage_chart_of_all_places(imported):
    result = imported(
        distances=",A,B,Ash,Elm\nA,0,1,3,4\nB,1,0,9,9\nAsh,3,9,0,1\nElm,4,9,1,0",
        depots=DEPOTS,
        shops=SHOPS,
        settings=RATE,
    )
    assert cost(result) == 10 + 3 + 2 * 4


def test_distances_given_once_for_each_pair_of_towns(imported):
    result = imported(
        distances="From,To,km\nGent,Lyon,7\nGent,Metz,3\nLyon,Metz,4",
        towns="Town,Demand,Fixed cost\nGent,1,100\nLyon,1,100\nMetz,1,100",
        settings=RATE,
    )
    assert cost(result) == 100 + 3 + 4


def test_nodes_with_a_supply_and_a_demand(imported):
    result = imported(
        nodes="id,supply,demand\n1,100,0\n2,0,5\n3,0,40",
        edges="from,to,cost,capacity\n1,2,1,35\n2,3,2,100\n1,3,9,100",
    )
    assert cost(result) == 35 * 1 + 30 * 2 + 10 * 9


def test_a_warehouse_with_no_supply_still_passes_goods_on(imported):
    result = imported(
        nodes="node,type,supply,demand\nP,plant,100,0\nW,warehouse,0,0\nC,customer,0,30",
        arcs="tail,head,cost\nP,W,1\nW,C,2",
    )
    assert cost(result) == 90


def test_a_flag_marks_the_candidates_among_the_towns(imported):
    result = imported(nodes="town,demand,is_candidate\nGent,5,1\nLyon,6,0\nMetz,7,1")
    assert list(result.tables["sites"]["site"]) == ["Gent", "Metz"]
    assert len(result.tables["customers"]) == 3


@pytest.mark.parametrize(
    "files",
    [
        {"demand": "scenario,probability,shop,demand\nlow,0.25,Ash,4\nhigh,0.75,Ash,8"},
        {
            "demand": "shop,Scenario 1,Scenario 2\nAsh,4,8",
            "odds": "scenario,prob\nScenario 1,0.25\nScenario 2,0.75",
        },
        {"demand": "shop,demand\nAsh,4", "scenarios": "scenario,probability,demand_multiplier\nboom,0.75,2"},
    ],
)
def test_demand_by_scenario(imported, files):
    assert cost(imported(depots="depot\nA", rates="depot,shop,cost\nA,Ash,1", **files)) == 7


def test_scenarios_without_probabilities(imported):
    demand = "scenario,shop,demand\nlow,Ash,4\nhigh,Ash,8"
    assert cost(imported("0.5", depots="depot\nA", rates="depot,shop,cost\nA,Ash,1", demand=demand)) == 6


@pytest.mark.parametrize(("header", "yes", "no"), [("Status", "Include", "Exclude"), ("allowed", "1", "0")])
def test_rows_that_are_switched_off(imported, header, yes, no):
    rates = f"depot,shop,cost,{header}\nA,Ash,1,{no}\nA,Elm,2,{yes}\nB,Ash,2,{yes}\nB,Elm,1,{yes}"
    assert cost(imported(depots=DEPOTS, shops=SHOPS, rates=rates)) == 24


@pytest.mark.parametrize(("answer", "optimum"), [("open", 24), ("candidate", 15)])
def test_open_may_mean_today_or_always(imported, answer, optimum):
    depots = "depot,fixed cost,status\nA,10,\nB,20,Open"
    assert cost(imported(answer, depots=depots, shops=SHOPS, rates=RATES)) == optimum


def test_a_column_of_units_beside_the_rates(imported):
    result = imported(
        policies="Origin,Destination,UnitCost,UnitCostUOM,Distance,TransportTime,TransportTimeUOM\n"
        "A,Ash,2,MI,100,48,HR\nA,Elm,3,EA,100,12,HR",
        shops=SHOPS,
    )
    assert cost(result) == 200 + 2 * 3
    assert result.tables["settings"] == {"distance_unit": "mi"}


def test_transit_times_in_hours(imported):
    result = imported(
        lanes="Origin,Destination,Cost,TransportTime,TransportTimeUOM\nA,Ash,2,48,HR",
        demand="shop,week,demand\nAsh,2026-W01,1\nAsh,2026-W02,1",
    )
    assert list(result.tables["lanes"]["transit_days"]) == [pytest.approx(2)]


def test_rates_and_capacities_by_weight(imported):
    result = imported(
        products="product,weight_kg\nnut,2\nbolt,10",
        plants="plant,capacity (tonnes)\nP,0.1\nQ,5",
        demand="customer,nut,bolt\nAsh,10,20",
        freight="plant,customer,cost per kg\nP,Ash,1\nQ,Ash,2",
    )
    assert cost(result) == 100 * 1 + 120 * 2


def test_a_rate_for_a_truck_and_a_limit_among_the_parameters(imported):
    result = imported(
        "20",
        parameters="parameter,value\ncost per mile,2\ntruck capacity,20\nmax warehouses,1",
        distances_km=",Ash,Elm\nA,0,160.9344\nB,1609.344,0",
        shops=SHOPS,
    )
    assert cost(result) == 2 * 100 * 2 / 20


def test_each_limit_among_the_parameters_is_for_its_own_tier(imported):
    result = imported(
        parameters="parameter,value\nmax warehouses,1\nmax plants,2\npenalty,99",
        plants="plant,capacity\nP,10",
        inbound="plant,depot,cost\nP,A,1\nP,B,1",
        depots=DEPOTS,
        shops=SHOPS,
        rates=RATES,
    )
    assert result.tables["tiers"].to_numpy().tolist() == [["dc", 1], ["plant", 2]]
    assert not result.summary["warnings"]


@pytest.mark.parametrize(
    ("rate", "answers", "unit", "limit"),
    [("penalty", [], "mi", "150"), ("cost per km", ["241"], "km", "241")],
)
def test_a_longest_distance_in_miles(imported, rate, answers, unit, limit):
    parameters = f"parameter,value\n{rate},2\nmax distance (miles),150"
    result = imported(*answers, parameters=parameters, distances_km=",Ash,Elm\nA,0,200", shops=SHOPS)
    settings = result.tables["settings"]
    assert (settings["distance_unit"], settings["max_distance"]) == (unit, limit)


def test_two_rates_for_one_setting_are_warned_of(imported):
    parameters = "parameter,value\ninbound cost per km,2\noutbound cost per km,5"
    result = imported(parameters=parameters, distances_km=",Ash,Elm\nA,0,200", shops=SHOPS)
    assert 'a second cost_per_distance, "2"' in result.summary["warnings"][0]


def test_freight_for_whole_shipments_in_two_currencies(imported):
    freight = (
        "depot,shop,total freight cost,quantity,currency\nA,Ash,10,10,EUR\nA,Elm,20,10,EUR\nB,Ash,30,10,USD"
    )
    result = imported("leave out", "0.9", shops=SHOPS, freight=freight)
    assert list(result.tables["lanes"]["cost"]) == [1, 2, 2.7]


def test_each_of_many_currencies_is_asked_about_with_the_scale(tmp_path):
    codes = ["EUR", "USD", "GBP", "CHF", "JPY", "CNY", "INR", "CAD", "AUD", "SEK"]
    rows = "".join(f"\nD{number},1,{code}" for number, code in enumerate(codes))
    (tmp_path / "depots.csv").write_text("depot,fixed cost (thousands),currency" + rows)
    questions = seawall.import_network(tmp_path).questions["question"]
    assert list(questions) == [f"How many EUR is one {code}? Multiply that by 1000." for code in codes[1:]]


def test_costs_by_month_and_by_year_in_one_column(imported):
    depots = "depot,OperatingCost,OperatingCostUOM\nA,10,month\nB,150,year"
    result = imported(depots=depots, shops="shop,annual demand\nAsh,1\nElm,2", rates=RATES)
    assert list(result.tables["sites"]["operating_cost"]) == pytest.approx([120, 150])


@pytest.mark.parametrize(
    ("headers", "days"),
    [
        ("Jan 19,Jan 26,Feb 02", 7),
        ("Jan 5,Jan 12,Jan 19", 7),
        ("Nov 25,Dec 25,Jan 26", 30.42),
        ("31 Dec,31 Jan,29 Feb", 30.42),
    ],
)
def test_a_month_with_a_day_or_a_year(imported, headers, days):
    result = imported(rates=RATES, demand=f"shop,{headers}\nAsh,1,2,3\nElm,1,1,1")
    assert (result.tables["settings"]["periods"], result.tables["settings"]["period_days"]) == (3, days)
    assert list(result.tables["demand"]["period"][:3]) == [1, 2, 3]


def test_a_load_size_beside_rates_for_one_unit(imported):
    rates = "depot,shop,cost per unit,truck capacity\nA,Ash,1,20\nA,Elm,2,20"
    assert cost(imported("leave out", shops=SHOPS, rates=rates)) == 5


def test_a_rate_for_each_site(imported):
    depots = "depot,x,y,cost per km\nA,0,0,2\nB,0,0,3"
    assert cost(imported(depots=depots, shops="shop,x,y,demand\nAsh,3,4,1")) == 10


def test_a_column_for_each_mode(imported):
    rates = "Origin,Destination,Road cost,Rail cost\nA,Ash,5,3\nA,Elm,6,"
    assert cost(imported(shops=SHOPS, rates=rates)) == 3 + 2 * 6


@pytest.mark.parametrize(
    "sizes",
    [
        "size,capacity,fixed cost\nSmall,2,7\nLarge,5,9",
        "depot,capacity level,capacity,fixed cost\nA,1,2,7\nA,2,5,9\nB,1,2,7\nB,2,5,9",
    ],
)
def test_sizes(imported, sizes):
    assert cost(imported(depot_sizes=sizes, shops=SHOPS, rates=RATES)) == 9 + 2 + 2 * 1


def test_capacity_by_numbered_period(imported):
    result = imported(
        demand="Customer,Product,1,2\nAsh,nut,4,4",
        capacity="Plant,1,2\nP,4,1\nQ,9,9",
        freight="Plant,Customer,Cost\nP,Ash,1\nQ,Ash,2",
    )
    assert cost(result) == 5 * 1 + 3 * 2


def test_results_trucks_and_multipliers_are_no_part_of_the_network(imported):
    result = imported(
        depots=DEPOTS,
        shops=SHOPS,
        rates=RATES,
        optimal_flows="depot,shop,flow,cost\nA,Elm,2,4",
        trucks="Truck,Capacity,Cost per trip\nT1,200,50\nT2,300,70",
        sensitivity="scenario_id,capacity_multiplier,description\nLOW,0.8,less\nHIGH,1.2,more",
    )
    assert cost(result) == 15 and len(result.tables["sites"]) == 2
    assert [text.split(":")[0] for text in result.summary["warnings"]] == ["sensitivity.csv", "trucks.csv"]


def test_a_figure_that_may_change_the_answer_is_not_left_out_quietly(imported):
    depots = "depot,Rent per sqft,FC,Employees\nA,5,1,30\nB,6,2,40"
    (warning,) = imported(depots=depots, shops=SHOPS, rates=RATES).summary["warnings"]
    assert 'lacks "Rent per sqft", "FC", which may change the answer' in warning


def test_towns_with_a_population_and_candidates_with_a_cost(imported):
    result = imported(
        "sites.fixed_cost",
        "customers.demand",
        candidates="city,lat,lng,cost\nLille,50.6,3.0,100",
        cities="city,lat,lng,population\nGent,51.0,3.7,260",
    )
    assert result.tables["customers"][["customer", "demand"]].to_numpy().tolist() == [["Gent", 260]]


def test_a_corner_that_names_the_rows_does_not_name_the_cells(imported):
    result = imported("lanes.cost", study="Supply City,Ash,Elm,Capacity\nA,1,2,2\nB,4,3,9\nDemand,1,2,")
    assert cost(result) == 1 + 2 + 3


def test_a_matrix_whose_labels_stand_last(imported):
    assert cost(imported(depots=DEPOTS, shops=SHOPS, freight="Elm,Ash,Depot\n2,1,A\n1,2,B")) == 15


def test_an_order_line_without_a_quantity_is_listed(imported):
    result = imported(depots=DEPOTS, orders="order no,shop,qty\n71,Ash,\n72,Ash,2")
    assert ["orders.csv", "row 2", "it has no quantity"] in result.left_out.to_numpy().tolist()


@pytest.mark.parametrize(
    ("headers", "answers"),
    [
        ("Spring,Summer", ()),
        ("H1 2026,H2 2026", ()),
        ("Jan Actual,Feb Forecast", ()),
        ("Jan-Mar,Rest", ("period",)),
    ],
)
def test_headers_that_may_be_periods_are_not_taken_for_products(imported, headers, answers):
    demand = imported(*answers, depots=DEPOTS, demand=f"shop,{headers}\nAsh,,2\nElm,3,4").tables["demand"]
    assert sorted(demand.to_numpy().tolist()) == [["Ash", 2, 2], ["Elm", 1, 3], ["Elm", 2, 4]]


def test_cases_of_demand_are_not_added_up_as_products(imported, tmp_path):
    result = imported("product", rates="depot,shop,cost\nA,Ash,1", demand="shop,Low,Base\nAsh,2,4")
    mapping = result.mapping
    mapping.loc[mapping["column"] == "product", "column"] = "scenario"
    result = seawall.import_network(tmp_path, mapping=mapping)
    (question,) = result.questions.itertuples()
    result.mapping.loc[question.row, question.cell] = question.choices[0]
    assert cost(seawall.import_network(tmp_path, mapping=result.mapping)) == 3
