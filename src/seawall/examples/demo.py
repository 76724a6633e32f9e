"""An invented maker of household goods, on real US cities: one year, in quarters, pallets and dollars.

Today it runs two plants and five distribution centres, most of them on a coast or a fault.
"""

import numpy as np
import pandas as pd

from seawall.examples.frames import Tables, grid, places, records, settings, stack

PLANTS = records(
    "city existing fixed_cost capacity unit_cost damage_cost time_to_recover",
    ("Houston TX", True, 3_200_000, 42_000, 62, 60, 2),
    ("Los Angeles CA", True, 1_900_000, 22_000, 70, 70, 2),
    ("Indianapolis IN", False, 2_900_000, 24_000, 70, 60, 1.5),
    ("Salt Lake City UT", False, 2_500_000, 16_000, 72, 60, 1.5),
)
CENTRES = records(
    "city existing fixed_cost handling_cost time_to_recover",
    ("Los Angeles CA", True, 800_000, 11, 1.5),
    ("Houston TX", True, 600_000, 8, 1),
    ("Jacksonville FL", True, 600_000, 8, 1),
    ("Philadelphia PA", True, 850_000, 11, 1),
    ("Reno NV", False, 500_000, 9, 0.5),
    ("Dallas TX", False, 700_000, 9, 0.5),
    ("Chicago IL", True, 950_000, 10, 0.5),
    ("Atlanta GA", False, 600_000, 9, 0.5),
)
CENTRE_OPTIONS = records(
    "option capacity protection price",
    ("standard", 11_000, 0.0, 1.0),
    ("large", 20_000, 0.0, 1.45),
    ("standard, hardened", 11_000, 0.6, 1.08),
    ("large, hardened", 20_000, 0.6, 1.6),
)
PLANT_OPTIONS = records("option protection price", ("standard", 0.0, 1.0), ("hardened", 0.4, 1.4))
PALLETS = {
    "New York NY": 6400, "Los Angeles CA": 5600, "Chicago IL": 3600, "Dallas TX": 3200, "Houston TX": 3000,
    "Washington DC": 2800, "Atlanta GA": 2600, "Miami FL": 2500, "San Francisco CA": 2600, "Boston MA": 2000,
    "Phoenix AZ": 2000, "Seattle WA": 1800, "Detroit MI": 1700, "Minneapolis MN": 1400, "Tampa FL": 1600,
    "Denver CO": 1300, "St. Louis MO": 1100, "Charlotte NC": 1300, "Nashville TN": 900, "New Orleans LA": 600,
}  # fmt: skip
"""Each market's demand in an average quarter."""
PRODUCTS = records(
    "product share cost_factor penalty seasons",
    ("Detergent", 0.45, 1.2, 900, (1.0, 1.0, 1.0, 1.0)),
    ("Paper towels", 0.35, 0.8, 600, (0.95, 0.95, 1.0, 1.1)),
    ("Disinfectant", 0.2, 1.0, 1100, (1.1, 0.9, 0.9, 1.1)),
)
DISASTERS: dict[str, tuple[float, int, list[tuple[str, float, int]]]] = {
    "Gulf Coast hurricane": (0.10, 3, [("Houston plant", 0.9, 1), ("Houston DC", 1, 1)]),
    "Texas winter freeze": (0.06, 1, [("Houston plant", 0.5, 1), ("Dallas DC", 0.4, 1)]),
    "Florida hurricane": (0.09, 3, [("Jacksonville DC", 1, 2), ("Atlanta DC", 0.2, 1)]),
    "Southern California earthquake": (0.04, 2, [("Los Angeles plant", 1, 3), ("Los Angeles DC", 1, 2)]),
    "Northeast storm surge": (0.05, 4, [("Philadelphia DC", 0.9, 1)]),
    "Midwest tornado outbreak": (0.04, 2, [("Indianapolis plant", 0.6, 1), ("Chicago DC", 0.5, 1)]),
    "Western wildfires": (0.04, 3, [("Reno DC", 0.7, 1), ("Los Angeles DC", 0.3, 1)]),
    "Houston plant fire": (0.02, 2, [("Houston plant", 1, 3)]),
}  # fmt: skip
"""The chance in the year, the first quarter, and each site hit with its severity and duration."""


def generate() -> Tables:
    plants, centres = _located(PLANTS, "plant", "plant"), _located(CENTRES, "DC", "dc")
    markets = places("us_cities").loc[list(PALLETS)]
    customers = pd.DataFrame({"customer": [_town(city) for city in PALLETS]})
    sites = stack(plants, centres.assign(damage_cost=60, surge_cost=25, surge_share=0.25))
    sites["closing_cost"] = (0.25 * sites["fixed_cost"]).where(sites["existing"])
    sites["critical_flow"] = 120_000
    supply = plants[["site", "unit_cost"]].merge(PRODUCTS, how="cross")
    supply["unit_cost"] = (supply["unit_cost"] * supply["cost_factor"]).round(2)
    hits = [
        (name, site, start, *hit) for name, (_, start, struck) in DISASTERS.items() for site, *hit in struck
    ]
    return {
        "sites": sites.drop(columns=["city", "fixed_cost", "capacity", "unit_cost"]),
        "options": stack(_options(plants, PLANT_OPTIONS), _options(centres, CENTRE_OPTIONS)),
        "customers": customers.assign(lat=markets["lat"].to_numpy(), lon=markets["lon"].to_numpy()),
        "demand": _demand(customers["customer"].tolist()),
        "supply": supply[["site", "product", "unit_cost"]],
        "lanes": records(
            "origin destination cost_per_distance complexity",
            ("plant", "dc", 0.04, 0),
            ("dc", "customers", 0.1, 0),
        ),
        "reserves": records(
            "site product max_quantity holding_cost use_cost", ("dc", "Disinfectant", 1500, 8, 130)
        ),
        "scenarios": records("scenario probability", *((name, row[0]) for name, row in DISASTERS.items())),
        "disruptions": records("scenario site start severity duration", *hits),
        "settings": settings(periods=4, distance_unit="mi", circuity=1.2),
    }


def _town(city: str) -> str:
    return city.rsplit(" ", 1)[0]


def _located(table: pd.DataFrame, kind: str, tier: str) -> pd.DataFrame:
    names = pd.DataFrame({"site": [f"{_town(city)} {kind}" for city in table["city"]], "tier": tier})
    where = places("us_cities").loc[table["city"], ["lat", "lon"]].reset_index(drop=True)
    return pd.concat([names, where, table], axis=1)


def _options(sites: pd.DataFrame, kinds: pd.DataFrame) -> pd.DataFrame:
    options = sites.merge(kinds, how="cross")
    options["fixed_cost"] = (options["fixed_cost"] * options["price"]).round(-3)
    return options[["site", "option", "fixed_cost", "capacity", "protection"]]


def _demand(customers: list[str]) -> pd.DataFrame:
    shares = PRODUCTS["share"].to_numpy()[:, None] * np.array(PRODUCTS["seasons"].tolist())
    demand = grid(customer=customers, product=PRODUCTS["product"].tolist(), period=[1, 2, 3, 4])
    demand["quantity"] = np.multiply.outer(list(PALLETS.values()), shares).round().ravel()
    demand["penalty"] = demand["product"].map(PRODUCTS.set_index("product")["penalty"])
    return demand
