"""Layouts that planners use, each imported with no mapping given."""

import io
import textwrap

import pandas as pd
import pytest
import xlsxwriter

import seawall

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")


@pytest.fixture
def imported(tmp_path):
    """Imports files given as name=text. A dict of sheets makes a workbook."""

    def run(**files):
        for name, content in files.items():
            if isinstance(content, dict):
                write_workbook(tmp_path / f"{name}.xlsx", content)
            else:
                (tmp_path / f"{name}.csv").write_text(textwrap.dedent(content).lstrip("\n"), encoding="utf-8")
        return seawall.import_network(tmp_path)

    return run


def write_workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(textwrap.dedent(text).lstrip("\n").splitlines()):
                sheet.write_row(row, 0, line.split(","))


def rows(result, table, *columns):
    assert result.summary["status"] == "imported", result
    frame = result.tables[table]
    return sorted(frame[list(columns)].itertuples(index=False, name=None))


def cost(result):
    assert result, result
    return pytest.approx(seawall.solve(result.tables, workers=1).summary["objective"])


def answered(result, folder, *answers):
    assert len(result.questions) == len(answers), result
    mapping = result.mapping.copy()
    for question, answer in zip(result.questions.itertuples(), answers, strict=True):
        mapping.loc[question.row, question.cell] = answer
    return seawall.import_network(folder, mapping=mapping)


def test_matrices_with_the_same_places_as_sites_and_customers(imported, tmp_path):
    result = imported(
        size={"Sheet1": "Capacity (kUnits/month),Small,Large\nChile,1,3\nPeru,1,3"},
        fixed_costs={"Sheet1": ",Small,Large\nChile,100,250\nPeru,120,200"},
        sales_forecast="(Units/month),Demand\nChile,500\nPeru,1500",
        freight="Freight ($/truck),Chile,Peru\nChile,0,10\nPeru,30,0",
        making="Production cost,Chile,Peru\nChile,1,1\nPeru,2,2",
    )
    assert list(result.questions["cell"]) == ["per"] and not result.tables
    result = answered(result, tmp_path, "100")
    assert rows(result, "lanes", "origin", "destination", "cost") == [
        ("Chile", "Chile", 1), ("Chile", "Peru", 1.1), ("Peru", "Chile", 2.3), ("Peru", "Peru", 2),
    ]  # fmt: skip
    assert cost(result) == 250 + 500 + 1500 * 1.1


def test_numbered_plants_depots_and_customers_stay_apart(imported):
    result = imported(
        plants="id,capacity\n1,100\n2,100",
        warehouses="id,fixed cost\n1,10\n2,50",
        customers="id,demand\n1,4\n2,6\n3,0",
        plant_to_warehouse="from,to,cost\n1,1,1\n1,2,9\n2,1,3\n2,2,9",
        warehouse_to_customer="cost,1,2,3\n1,2,3,1\n2,1,1,1",
    )
    assert rows(result, "sites", "site", "tier")[:3] == [("dc 1", "dc"), ("dc 2", "dc"), ("plant 1", "plant")]
    assert cost(result) == 10 + 10 * 1 + 4 * 2 + 6 * 3


def test_a_depot_and_a_customer_in_one_town(imported):
    result = imported(
        inbound="Plant,DC,Rate per unit\nGent,Lyon,1\nGent,Metz,5",
        outbound="DC,Customer,Rate per unit\nLyon,Lyon,1\nLyon,Metz,2\nMetz,Lyon,2\nMetz,Metz,1",
        demand="Customer,Volume\nLyon,10\nMetz,1",
    )
    assert cost(result) == 11 + 10 + 2


def test_order_lines_by_month_with_cancellations_and_a_total(imported, tmp_path):
    result = imported(
        export="""
            ,Order No,Order Date,Customer No,Customer Name,SKU,Qty,Net value,Status
            0,5001,13/01/2026,007,Ash,bolt,4,40.5,Shipped
            1,5002,20/01/2026,007,Ash,bolt,6,60.5,Shipped
            2,5003,02/03/2026,012,Elm,bolt,5,50.5,Shipped
            3,5004,03/03/2026,012,Elm,bolt,99,990.5,Cancelled
            ,Total,,,,,114,1142,
        """,
        depots="Depot,Fixed cost\nHub,1",
    )
    assert list(result.questions["cell"]) == ["per", "when"]
    result = answered(result, tmp_path, "month", "Cancelled")
    assert rows(result, "demand", "customer", "period", "quantity") == [("007", 1, 10), ("012", 3, 5)]
    assert result.tables["settings"]["periods"] == 3
    assert result.tables["settings"]["start_date"] == "2026-01-01"


def test_order_lines_find_their_customers_in_the_order_heads(imported):
    result = imported(
        orders="order_id,customer_id\nA,x\nB,y\nC,x",
        order_lines="order_id,product_id,quantity\nA,nut,1\nA,bolt,2\nB,nut,3\nC,nut,4",
        sites="site\nHub",
    )
    assert rows(result, "demand", "customer", "product", "quantity") == [
        ("x", "bolt", 2), ("x", "nut", 5), ("y", "nut", 3),
    ]  # fmt: skip


def test_a_file_for_each_month_is_stacked(imported):
    result = imported(
        **{"demand_2026-01": "store,units\nA,1\nB,2", "demand_2026-02": "store,units\nA,3\nB,4"},
        depots="depot,capacity per year,annual rent\nHub,120,600",
    )
    assert rows(result, "demand", "customer", "period", "quantity") == [
        ("A", 1, 1), ("A", 2, 3), ("B", 1, 2), ("B", 2, 4),
    ]  # fmt: skip
    assert rows(result, "sites", "capacity", "fixed_cost") == [(10, 100)]


def test_several_blocks_on_one_sheet_and_customers_down_the_side(imported):
    sheet = """
        Network study

        Warehouses
        Name,Fixed cost,Capacity,,Market,Demand
        North,10,50,,Ash,5
        South,30,50,,Elm,7
        ,,,,Oak,1

        Shipping cost per unit
        ,North,South
        Ash,1,4
        Elm,2,1
        Oak,3,1
    """
    result = imported(study={"Data": sheet})
    assert ("North", "Elm", 2) in rows(result, "lanes", "origin", "destination", "cost")
    assert cost(result) == 10 + 5 + 14 + 3


def test_a_transportation_tableau(imported):
    result = imported(shipping_costs="Plant,Ash,Elm,Supply\nP1,1,2,6\nP2,4,3,10\nDemand,5,7,")
    assert rows(result, "sites", "site", "capacity") == [("P1", 6), ("P2", 10)]
    assert cost(result) == 5 * 1 + 1 * 2 + 6 * 3


def test_one_flat_file_that_repeats_each_demand_and_capacity(imported):
    result = imported(
        data="Warehouse,Customer,Cost per unit,Demand,Warehouse capacity,Fixed cost\n"
        "A,x,1,5,6,10\nA,y,2,7,6,10\nB,x,4,5,10,20\nB,y,3,7,10,20"
    )
    assert cost(result) == 30 + 5 * 1 + 1 * 2 + 6 * 3


def test_warehouses_with_a_demand_are_the_customers(imported):
    result = imported(
        supply="Plant,Supply\nP1,10\nP2,20",
        demand="Warehouse,Demand\nW1,5\nW2,6",
        costs="Plant,Warehouse,Cost\nP1,W1,1\nP1,W2,2\nP2,W1,3\nP2,W2,3",
    )
    assert rows(result, "customers", "customer") == [("W1",), ("W2",)]
    assert cost(result) == 5 * 1 + 5 * 2 + 1 * 3


def test_customers_by_town_and_state(imported):
    result = imported(
        depots="city,lat,lng\nReno,39,-119",
        clients="city,state,lat,lng,demand\nSpringfield,IL,39,-89,5\nSpringfield,MO,37,-93,6",
    )
    assert rows(result, "customers", "customer", "lon") == [("Springfield IL", -89), ("Springfield MO", -93)]


def test_the_formats_own_matrix_beside_headers_of_the_users(imported):
    result = imported(
        customers="customer,demand\nShop,100",
        lanes="cost,Shop\nNear,1\nFar,3",
        sites="Depot,Throughput (tons)\nNear,60\nFar,100",
    )
    assert cost(result) == 60 * 1 + 40 * 3


def test_a_buyer_with_two_addresses_is_two_customers(imported):
    result = imported(
        depots="depot\nHub",
        orders="Order ID,Customer,City,Qty\nA,Ash,Gent,1\nB,Ash,Lyon,2\nC,Ash,Lyon,3",
    )
    assert rows(result, "demand", "customer", "quantity") == [("Ash Gent", 1), ("Ash Lyon", 5)]
    assert rows(result, "customers", "city") == [("Gent",), ("Lyon",)]


def test_numbered_arcs_under_letters(imported, tmp_path):
    result = imported(
        facilities="node,fixed cost\n1,10\n3,12",
        demand="node,demand\n1,1\n2,1\n3,1",
        arcs="i,j,c\n1,1,0\n1,2,4\n1,3,9\n3,1,9\n3,2,3\n3,3,0",
    )
    assert cost(answered(result, tmp_path, "lanes.cost")) == 10 + 4 + 9


def test_one_list_of_nodes_and_one_of_arcs(imported):
    result = imported(
        nodes="node,type,capacity,demand\nP,Plant,50,\nW,Warehouse,40,\nC1,Customer,,5\nC2,Customer,,6",
        arcs="source,target,unit cost\nP,W,1\nW,C1,2\nW,C2,3",
    )
    assert rows(result, "sites", "site", "tier") == [("P", "Plant"), ("W", "Warehouse")]
    assert cost(result) == 11 + 10 + 18


def test_towns_that_are_both_candidates_and_customers(imported):
    result = imported(
        towns="No,City,Latitude,Longitude,Demand,Fixed Cost\n1,Gent,51.0,3.7,5,100\n2,Lyon,45.7,4.8,7,90",
    )
    assert rows(result, "sites", "fixed_cost", "lat") == [(90, 45.7), (100, 51)]
    assert rows(result, "customers", "demand", "lat") == [(5, 51), (7, 45.7)]


def test_german_headers_and_decimal_commas(imported):
    result = imported(
        Werke="Werk;Kapazität;Fixkosten\nUlm;1.200,5;10\nKiel;800,0;20",
        Kunden="Kundennummer;Name;Bedarf\n10;Meier;1.000,0\n20;Huber;300,5",
        Frachtraten="Von;Nach;Kosten\nUlm;Meier;1,5\nUlm;Huber;2,5\nKiel;Meier;3,0\nKiel;Huber;0,5",
    )
    assert ("Kiel", "20", 0.5) in rows(result, "lanes", "origin", "destination", "cost")
    assert cost(result) == 30 + 1500 + 150.25


def test_ids_alone_tell_what_the_columns_are(imported):
    result = imported(
        plants="code,capacity\nAA,10\nBB,10",
        clients="code,demand\nxx,3\nyy,4",
        t3="k1,k2,cost\nxx,AA,1\nxx,BB,5\nyy,AA,5\nyy,BB,2",
    )
    assert cost(result) == 3 + 8


def test_demand_with_a_column_for_each_month_and_a_total(imported):
    result = imported(
        forecast="Customer,Product,Nov 2026,Dec 2026,Jan 2027,Total\nAsh,nut,1,2,3,6\n,bolt,4,,6,10",
        plants="Plant\nUlm",
    )
    assert rows(result, "demand", "customer", "product", "period", "quantity") == [
        ("Ash", "bolt", 1, 4), ("Ash", "bolt", 3, 6), ("Ash", "nut", 1, 1), ("Ash", "nut", 2, 2),
        ("Ash", "nut", 3, 3),
    ]  # fmt: skip


def test_figures_for_each_size_and_each_product_beside_a_list(imported):
    result = imported(
        dcs="dc,lat,lon,fixed_cost_small,fixed_cost_large,capacity_small,capacity_large\nHub,50,4,1,2,10,20",
        stores="store,lat,lon,demand_nuts,demand_bolts\nAsh,51,4,7,8",
    )
    assert rows(result, "options", "option", "fixed_cost", "capacity") == [("large", 2, 20), ("small", 1, 10)]
    assert rows(result, "demand", "product", "quantity") == [("bolts", 8), ("nuts", 7)]
    assert rows(result, "sites", "site", "lat") == [("Hub", 50)]


def test_a_sheet_for_each_product_and_a_list_of_parameters(imported):
    result = imported(
        model={
            "Products": "Product,Weight (kg)\nnut,1\nbolt,2",
            "nut": "Customer,Demand\nAsh,1",
            "bolt": "Customer,Demand\nAsh,2",
            "Distances (miles)": ",Ash\nUlm,10",
            "Assumptions": "Parameter,Value\nTransport cost per mile,0.5\nInterest,0.1",
        }
    )
    assert rows(result, "demand", "product", "quantity") == [("bolt", 2), ("nut", 1)]
    assert result.tables["settings"]["distance_unit"] == "mi"
    assert cost(result) == 3 * 10 * 0.5


def test_a_bill_of_materials_and_suppliers(imported):
    result = imported(
        suppliers="Supplier,Material,Price,Max supply\nMine,ore,2,100",
        plants="Plant,Product,Production cost\nMill,pipe,3",
        recipe="Product,Component,Qty per\npipe,ore,2",
        freight="Origin,Destination,Cost\nMine,Mill,1\nMill,Shop,1",
        demand="Customer,Product,Demand\nShop,pipe,10",
    )
    assert cost(result) == 20 * (2 + 1) + 10 * (3 + 1)


def test_tiers_without_lanes_make_a_chain(imported):
    result = imported(
        factories="name,lat,lng\nUlm,48,10",
        depots="name,lat,lng\nHub,50,8",
        shops="name,lat,lng,demand\nAsh,51,7,1",
    )
    assert rows(result, "lanes", "origin", "destination") == [("dc", "customers"), ("plant", "dc")]


def test_a_shipment_history_gives_demand_and_rates(imported):
    result = imported(
        shipments="Shipment ID,Origin City,Destination City,Pallets,Freight cost\n"
        "S1,Gent,Lyon,10,100\nS2,Gent,Lyon,30,300\nS3,Gent,Metz,5,20"
    )
    assert rows(result, "demand", "customer", "quantity") == [("Lyon", 40), ("Metz", 5)]
    assert rows(result, "lanes", "destination", "cost") == [("Lyon", 10), ("Metz", 4)]


@pytest.mark.parametrize(
    ("files", "cell"),
    [
        ({"sites": "site,cost\nHub,5"}, "column"),
        (
            {"sites": "site,capacity (pallets)\nHub,5", "customers": "customer,demand (cases)\nAsh,1"},
            "factor",
        ),
        ({"sites": "site,fixed cost (EUR),handling cost (USD)\nHub,5,1"}, "factor"),
        ({"customers": "customer,population\nAsh,1000"}, "column"),
        ({"customers": "customer,demand\nAsh,1\nElm,tbd\nOak,2"}, "gaps"),
        ({"lanes": "from,to,cost\nHub,Ash,1\nHub,Ash,2"}, "combine"),
        ({"lanes": "from,to,cost\nHub,Ash,1\nHub,Asj,2"}, "constant"),
        ({"matrix": ",Ash,Elm\nHub,1,2", "customers": "customer,demand\nAsh,1\nElm,1"}, "column"),
        ({"orders": "customer,product,qty\nAsh,nut,1"}, "column"),
        ({"customers": "customer\nAsh", "orders": "customer,ordered qty,shipped qty\nAsh,2,1"}, "column"),
        ({"customers": "customer\nAsh", "orders": "customer,qty,uom\nAsh,2,EA\nAsh,1,CS"}, "factor"),
        (
            {"customers": "customer\nAsh", "orders": "customer,month,qty\nAsh,1/2/2026,2\nAsh,1/3/2026,1"},
            "format",
        ),
    ],
)
def test_it_asks_where_two_readings_differ(imported, files, cell):
    result = imported(**{"sites": "site\nHub", "customers": "customer,demand\nAsh,1"} | files)
    assert cell in list(result.questions["cell"]), result.mapping.to_string()
    assert not result and not result.tables


def test_a_network_in_the_format_itself_is_unchanged(tmp_path):
    folder = seawall.example("demo", tmp_path / "network")
    result = seawall.import_network(folder)
    assert result and result.left_out.empty, (result, result.left_out)
    tables = seawall.read(result.tables).tables
    for name, table in seawall.read(folder).tables.items():
        again = tables[name]
        pd.testing.assert_frame_equal(
            again.reset_index(drop=True), table.reset_index(drop=True), check_like=True
        )


def test_dataframes_are_sources_too():
    orders = pd.read_csv(io.StringIO("client,qty,order id\nAsh,1,1\nAsh,2,2"))
    result = seawall.import_network({"orders": orders, "depots": pd.DataFrame({"depot": ["Hub"]})})
    assert rows(result, "demand", "customer", "quantity") == [("Ash", 3)]
