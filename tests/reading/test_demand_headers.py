"""A header over demand is a period, a product or a total, and is never taken for the wrong one."""

import pytest
from reading.networks import said, save, sound

import seawall
from seawall.reading import inspect

NETWORK = {
    "sites": "site,fixed_cost,capacity\nSmall,100,100\nLarge,500,400",
    "customers": "customer\nTown\nVillage",
    "lanes": "origin,destination,cost\n,customers,1",
    "settings": "setting,value\nperiods,3",
}


def matrix(folder, headers, town="60,50,40", village="40,30,20", **tables):
    demand = f"customer,{headers}\nTown,{town}\nVillage,{village}"
    return save(folder, **NETWORK | {"demand": demand} | tables)


def by_period(network):
    assert len(network.products) == 1
    return network.operations.demand.quantity.sum(axis=(0, 1)).tolist()


def test_dates_cost_what_periods_cost(tmp_path):
    folder = matrix(tmp_path, "1/1/2026,2/1/2026,3/1/2026", "60,60,60", "40,40,40")
    assert seawall.solve(folder).objective == pytest.approx(400)


@pytest.mark.parametrize(
    "headers",
    [
        "period 1,period 2,period 3", "Period_01,Period_02,Period_03", "Q1 2026,Q2 2026,Q3 2026",
        "2026Q4,2027Q1,2027Q2", "202601,202602,202603", "1-Jan,1-Feb,1-Mar", "Jan,Feb,Mär", "FY26,FY27,FY28",
        "Nov-25,Dec-25,Jan-26", "2026,2027,2028", "KW 51,KW 52,KW 1", "2026-W05,2026-W06,2026-W07",
        "31.01.2026,28.02.2026,31.03.2026", "janv.,févr.,mars", "46023,46054,46082", "H1 26,H2 26,H1 27",
        "2025/26,2026/27,2027/28", "Demand Jan,Demand Feb,Demand Mar", "2026年1月,2026年2月,2026年3月",
        "2026-01-01 00:00:00,2026-02-01 00:00:00,2026-03-01 00:00:00", "Mon,Tue,Wed",
        "Week one,Week two,Week three",
    ],
)  # fmt: skip
def test_headers_that_are_periods(tmp_path, headers):
    assert by_period(sound(matrix(tmp_path, headers))) == [100, 80, 60]


def test_periods_follow_the_calendar_and_not_the_columns(tmp_path):
    network = sound(matrix(tmp_path, "Mar 2026,Feb 2026,Jan 2026"))
    assert by_period(network) == [60, 80, 100]
    assert "order of time" in said(network.warnings)


@pytest.mark.parametrize(
    ("header", "town", "village", "concern"),
    [("Average", 50, 30, ""), ("Gesamt", 150, 90, ""), ("YTD", 7, 8, "skipped"), ("Price", 7, 8, "skipped")],
)
def test_a_column_beside_the_months_adds_no_demand(tmp_path, header, town, village, concern):
    network = sound(matrix(tmp_path, f"Jan,Feb,Mar,{header}", f"60,50,40,{town}", f"40,30,20,{village}"))
    assert by_period(network) == [100, 80, 60]
    assert [(p.column, p.concern) for p in network.warnings] == [(header, concern)]


def test_a_total_beside_products_is_no_product(tmp_path):
    network = sound(matrix(tmp_path, "bolts,nuts,Grand Total", "60,50,110", "40,30,70"))
    assert network.products == ("bolts", "nuts")


@pytest.mark.parametrize(
    ("headers", "periods", "words"),
    [
        ("Jan,Feb,Mar", 1, "periods is 1"),
        ("Q1 2026,Q2 2026,Q3 2026", 12, "periods is 12"),
        ("Jan,Feb,Q1 2026", 3, "differ in kind"),
        ("P1,P2,P3", 3, "periods or products"),
        ("Jakso 1,Jakso 2,Jakso 3", 3, "periods or products"),
        ("Soap Jan,Soap Feb,Soap Mar", 3, "periods or products"),
        ("Week A,Week B,Week C", 3, "periods or products"),
        ("Low,Base,High", 1, "another kind of figure"),
        ("bolts,nuts,North total", 1, "a total or a mean"),
    ],
)
def test_headers_in_doubt_are_refused_by_name(tmp_path, headers, periods, words):
    (error,) = inspect(matrix(tmp_path, headers), {"periods": periods}).errors
    assert words in error.message
    assert f'"{headers.split(",")[-1]}"' in error.message


def test_a_product_that_another_table_names_may_look_like_a_period(tmp_path):
    network = sound(matrix(tmp_path, "May,June,2026", supply="product,unit_cost\nMay,1\nJune,1\n2026,1"))
    assert set(network.products) == {"May", "June", "2026"}


def test_subtotals_among_the_customers_add_no_demand(tmp_path):
    customers = "customer,demand\nParis,30\nNice,20\nSouth total,50\nGrand total,50"
    assert sound(save(tmp_path, customers=customers)).customers.names == ("Paris", "Nice")


def test_a_tab_in_one_header_is_not_the_separator(tmp_path):
    network = sound(save(tmp_path, demand="customer\tname,bolts,nuts\nParis,1,2\nNice,3,4"))
    assert network.products == ("bolts", "nuts")
