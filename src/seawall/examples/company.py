"""A maker with suppliers, plants and distribution centres, several products, twelve months and disruptions.

All figures are invented. Parts come by sea from Asia, or dearer by air or from nearby. Each product can be
made at three of the four plants. Demand has a season, and stock can be held at plants and distribution
centres.
"""

import numpy as np
import pandas as pd

from seawall.examples.frames import (
    Tables,
    dimensions,
    drawn,
    grid,
    numbered,
    places,
    records,
    settings,
    stack,
    streams,
)
from seawall.examples.regional import cities_of
from seawall.network.geography import great_circle

NAMED_SIZES = {"s": "5x20x2x8", "m": "10x60x5x12", "l": "15x150x10x12"}
MONTHS = 12
PLANTS = 4
PLANTS_PER_PRODUCT = 3
LARGEST_CITIES = 60
"""Plants and distribution centres are drawn from this many of the largest cities."""
MONTHLY_DEMAND_PER_PRODUCT = 2000
SEASONAL_SWING = 0.1
CHANCE_OF_ANY_DISRUPTION = 0.4
STORM_RADIUS_MILES = 500
DAYS_AT_SEA = 55

OVERSEAS = records(
    "site lat lon", ("Ningbo", 29.9, 121.5), ("Da Nang", 16.1, 108.2), ("Incheon", 37.5, 126.7)
)
NEARBY = records("site lat lon", ("Saltillo", 25.4, -101.0), ("Windsor", 42.3, -83.0))
DC_SIZES = records("option share price", ("small", 0.15, 1.0), ("large", 0.35, 1.7))
"""A distribution centre can ship this share of a mean month's demand."""


def generate(size: str, seed: int) -> Tables:
    """`size` may end in "-transit", for weeks at sea and disruptions that come as a surprise."""
    has_transit = size.lower().endswith("-transit")
    counts = size.lower().removesuffix("-transit")
    dc_count, customer_count, product_count, disruption_count = dimensions(
        "company",
        NAMED_SIZES.get(counts, counts),
        DCs=(3, LARGEST_CITIES - PLANTS),
        customers=(1, 50_000),
        products=(1, 200),
        disruptions=(0, 10_000),
    )
    for_customers, for_demand, for_sites, for_supply, for_lanes, for_disruptions = streams(seed, 6)
    customers = cities_of(customer_count, for_customers)
    products = numbered("Product ", product_count)
    parts = numbered("Part ", max(product_count // 2, 2))
    monthly = MONTHLY_DEMAND_PER_PRODUCT * product_count
    sites, options = _sites(dc_count, monthly, for_sites)
    bom, supply = _making(products, parts, sites, for_supply)
    lanes = _lanes(for_lanes)
    values = {"periods": MONTHS, "distance_unit": "mi", "circuity": 1.2, "penalty": 150}
    if has_transit:
        lanes["transit_days"] = np.where(lanes["route"] == "sea", DAYS_AT_SEA, np.nan)
        values |= {"period_days": 30, "foresight": False}
    tables = {
        "sites": sites,
        "options": options,
        "customers": customers[["customer", "lat", "lon"]],
        "demand": _demand(customers, products, for_demand),
        "supply": supply,
        "bom": bom,
        "lanes": lanes,
        "inventory": stack(
            grid(site=["dc"], product=products).assign(holding_cost=0.8),
            grid(site=["plant"], product=parts).assign(holding_cost=0.25),
        ),
        "settings": settings(**values),
    }
    if not disruption_count:
        return tables
    # With few products, a supplier or a plant may be left with nothing to offer, and a hit would be idle.
    working = sites[(sites["tier"] == "dc") | sites["site"].isin(supply["site"])]
    return tables | _disruptions(working, disruption_count, for_disruptions)


def _demand(customers: pd.DataFrame, products: list[str], rng: np.random.Generator) -> pd.DataFrame:
    """Each customer has a taste of its own, and each product peaks in a month from June to September."""
    taste = rng.uniform(0.5, 1.5, (len(customers), len(products))) * customers[["demand"]].to_numpy()
    mean = MONTHLY_DEMAND_PER_PRODUCT * taste / taste.sum(axis=0)
    months = np.arange(1, MONTHS + 1)
    peak = rng.integers(6, 10, (len(products), 1))
    season = 1 + SEASONAL_SWING * np.cos(2 * np.pi * (months - peak) / MONTHS)
    table = grid(customer=customers["customer"].tolist(), product=products, period=months.tolist())
    return table.assign(quantity=(mean[:, :, None] * season).ravel().round(2))


def _sites(dc_count: int, monthly: float, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the sites and the options. Fixed costs are drawn for each unit of a month's demand."""
    cities = places("us_cities").head(LARGEST_CITIES).rename_axis("site").reset_index()
    chosen = cities.iloc[rng.permutation(LARGEST_CITIES)[: PLANTS + dc_count]][["site", "lat", "lon"]]
    suppliers = drawn(stack(OVERSEAS, NEARBY), rng, fixed_cost=(1.5 * monthly, 3.5 * monthly, -2))
    plants = drawn(
        chosen.head(PLANTS),
        rng,
        fixed_cost=(19 * monthly, 27 * monthly, -2),
        capacity=(0.45 * monthly, 0.65 * monthly, -2),
    )
    plants = plants.assign(site=plants["site"] + " plant", storage_capacity=monthly, damage_cost=15)
    dcs = drawn(chosen.tail(dc_count), rng, handling_cost=(1, 2, 2))
    dcs = dcs.assign(site=dcs["site"] + " DC", damage_cost=8)
    sites = stack(suppliers.assign(tier="supplier"), plants.assign(tier="plant"), dcs.assign(tier="dc"))

    sizes = drawn(dcs[["site"]], rng, base=(4 * monthly, 5.5 * monthly, -2)).merge(DC_SIZES, how="cross")
    capacity = (sizes["share"] * monthly).round()
    options = sizes[["site", "option"]].assign(
        capacity=capacity, storage_capacity=capacity, fixed_cost=(sizes["base"] * sizes["price"]).round()
    )
    return sites[["site", "tier", *sites.columns.drop(["site", "tier"])]], options


def _making(
    products: list[str], parts: list[str], sites: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the bill of materials and the supply. A part has two sources overseas and a small one nearby."""
    pairs = [(product, part) for product in products for part in rng.choice(parts, 2, replace=False).tolist()]
    bom = drawn(records("product component", *pairs), rng, quantity=(0.4, 1.0, 2))
    need = bom.groupby("component")["quantity"].sum() * MONTHLY_DEMAND_PER_PRODUCT

    def offers(sellers: pd.Series, count: int, goods: list[str]) -> pd.DataFrame:
        drawn_sellers = ((good, rng.choice(sellers, count, replace=False).tolist()) for good in goods)
        return records("site product", *((site, good) for good, some in drawn_sellers for site in some))

    used = need.index.tolist()
    overseas = drawn(offers(OVERSEAS["site"], 2, used), rng, unit_cost=(8, 10, 2), share=(0.6, 1.0, 2))
    nearby = drawn(offers(NEARBY["site"], 1, used), rng, unit_cost=(14, 17, 2), share=(0.2, 0.4, 2))
    bought = stack(overseas, nearby)
    bought["capacity"] = (bought.pop("share") * bought["product"].map(need)).round()
    plants = sites.loc[sites["tier"] == "plant", "site"]
    made = drawn(offers(plants, PLANTS_PER_PRODUCT, products), rng, unit_cost=(10, 14, 2))
    return bom, stack(bought, made)


def _lanes(rng: np.random.Generator) -> pd.DataFrame:
    overseas = grid(origin=OVERSEAS["site"].tolist(), destination=["plant"])
    return stack(
        drawn(overseas.assign(route="sea"), rng, cost=(1.5, 2.1, 2)),
        drawn(overseas.assign(route="air"), rng, cost=(30, 40, 2)),
        grid(origin=NEARBY["site"].tolist(), destination=["plant"]).assign(cost_per_distance=0.002),
        records("origin destination cost_per_distance", ("plant", "dc", 0.003), ("dc", "customers", 0.012)),
    )


def _disruptions(sites: pd.DataFrame, count: int, rng: np.random.Generator) -> Tables:
    """Four kinds take turns: a plant fire, a port strike, a flood overseas, and a storm over a region."""
    plants = sites.loc[sites["tier"] == "plant", "site"].to_numpy()
    inland = sites[sites["tier"] != "supplier"]
    exporters = OVERSEAS.loc[OVERSEAS["site"].isin(sites["site"]), "site"].tolist()

    def fire() -> pd.DataFrame:
        return records("site severity", (rng.choice(plants), rng.choice([0.5, 1.0])))

    def strike() -> pd.DataFrame:
        return grid(origin=exporters, route=["sea"])

    def flood() -> pd.DataFrame:
        flooded = rng.choice(OVERSEAS["site"], 2, replace=False)
        return pd.DataFrame({"site": flooded, "severity": [1.0, 0.7]})[np.isin(flooded, exporters)]

    def storm() -> pd.DataFrame:
        centre = inland.iloc[rng.integers(len(inland))]
        distance = great_circle(centre["lat"], centre["lon"], inland["lat"], inland["lon"], "mi")
        struck = inland.loc[distance <= STORM_RADIUS_MILES, ["site"]]
        return struck.assign(severity=rng.choice([0.5, 1.0], len(struck)))

    kinds = {"Fire": fire, "Port strike": strike, "Flood": flood, "Storm": storm}
    names = []
    hits = []
    for number in range(count):
        kind, draw = list(kinds.items())[number % len(kinds)]
        names.append(f"{kind} {number // len(kinds) + 1}")
        hits.append(draw().assign(scenario=names[-1], start=rng.integers(3, 9), duration=rng.integers(1, 4)))
    disruptions = stack(*hits)
    return {
        "scenarios": grid(scenario=names).assign(probability=round(CHANCE_OF_ANY_DISRUPTION / count, 6)),
        "disruptions": disruptions[["scenario", *disruptions.columns.drop("scenario")]],
    }
