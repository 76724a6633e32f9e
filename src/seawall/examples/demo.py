"""An invented importer of kitchen appliances, on real cities: one year, in months, pallets and dollars.

Its goods take a month or more by sea from Asia, and no disruption is known before it strikes.
"""

import numpy as np
import pandas as pd

from seawall.examples.frames import Tables, grid, places, records, settings, stack

SUPPLIERS = records(
    "site lat lon existing fixed_cost capacity unit_cost time_to_recover",
    ("Ningbo factory", 29.87, 121.54, True, 400_000, 2_600, 1_000, 3),
    ("Haiphong factory", 20.86, 106.68, True, 300_000, 1_200, 1_040, 3),
    ("Monterrey factory", 25.69, -100.32, False, 350_000, 500, 1_420, 2),
)
CENTRES = records(
    "city today fixed_cost sea_route sea_cost sea_days road_cost",
    ("Los Angeles CA", "large", 620_000, "sea", 190, 21, 170),
    ("Houston TX", "standard", 440_000, "sea via Panama", 270, 36, 70),
    ("Jacksonville FL", "standard", 450_000, "sea via Panama", 280, 38, 170),
    ("Philadelphia PA", "standard", 560_000, "sea via Panama", 285, 40, 230),
    ("Chicago IL", "", 480_000, "sea and rail", 310, 30, 180),
)
CENTRE_OPTIONS = records(
    "option capacity storage_capacity protection price",
    ("standard", 1_000, 1_500, 0.0, 1.0),
    ("hardened", 1_000, 1_500, 0.7, 1.08),
    ("large", 2_000, 3_000, 0.0, 1.6),
)
PALLETS = {
    "New York NY": 620, "Los Angeles CA": 480, "Chicago IL": 400, "Dallas TX": 290, "Houston TX": 240,
    "Atlanta GA": 250, "Miami FL": 200, "San Francisco CA": 220, "Seattle WA": 150, "Minneapolis MN": 150,
}  # fmt: skip
"""Each market's demand in an average month."""
PRODUCTS = records(
    "product share cost_factor price penalty seasons",
    ("Kettles", 0.6, 0.9, 3_600, 3_000, (1, 1, 1, 0.9, 0.9, 0.9, 0.9, 1, 1, 1.1, 1.2, 1.1)),
    ("Blenders", 0.4, 1.15, 4_800, 4_000, (0.9, 0.9, 0.9, 1, 1.1, 1.1, 1, 0.9, 0.9, 1, 1.2, 1.1)),
)
AIR_COST, AIR_DAYS, ROAD_DAYS = 1_200, 4, 4
CO2_A_MILE = {"sea": 0.000_01, "air": 0.000_4, "road": 0.000_05}
"""Tonnes for each pallet."""
SCENARIOS = records(
    "scenario probability",
    ("Panama Canal drought", 0.15),
    ("West Coast port strike", 0.08),
    ("Typhoon at Ningbo", 0.02),
    ("Gulf Coast hurricane", 0.1),
    ("Los Angeles earthquake", 0.03),
)
SITE_HITS = records(
    "scenario site start duration severity",
    ("Typhoon at Ningbo", "Ningbo factory", 8, 1, 0.9),
    ("Gulf Coast hurricane", "Houston DC", 9, 2, 1.0),
    ("Los Angeles earthquake", "Los Angeles DC", 5, 3, 0.8),
)
LANE_HITS = records(
    "scenario origin route start duration severity delay_days",
    ("Panama Canal drought", "supplier", "sea via Panama", 3, 3, 0.0, 25),
    ("West Coast port strike", "supplier", "sea", 6, 2, 1.0, None),
    ("West Coast port strike", "supplier", "sea and rail", 6, 2, 1.0, None),
)


def generate() -> Tables:
    centres = _centres()
    markets = places("us_cities").loc[list(PALLETS)]
    customers = pd.DataFrame({"customer": [_town(city) for city in PALLETS]})
    supply = SUPPLIERS[["site", "unit_cost"]].merge(PRODUCTS, how="cross")
    supply["unit_cost"] = (supply["unit_cost"] * supply["cost_factor"]).round(2)
    return {
        "sites": stack(
            SUPPLIERS.drop(columns="unit_cost").assign(tier="supplier"),
            centres[["site", "lat", "lon", "existing", "closing_cost"]].assign(
                tier="dc", handling_cost=12, damage_cost=150, time_to_recover=2, critical_flow=25_000
            ),
        ),
        "options": _options(centres),
        "customers": customers.assign(lat=markets["lat"].to_numpy(), lon=markets["lon"].to_numpy()),
        "products": PRODUCTS[["product", "price"]],
        "demand": _demand(customers["customer"].tolist()),
        "supply": supply[["site", "product", "unit_cost"]],
        "lanes": _lanes(centres),
        "inventory": records("site holding_cost", ("dc", 22)),
        "scenarios": SCENARIOS.copy(),
        "disruptions": stack(SITE_HITS, LANE_HITS),
        "settings": settings(
            periods=12, period_days=30.4, start_date="2027-01-01", foresight=False, currency="$",
            unit="pallets", co2_unit="tonnes", distance_unit="mi", circuity=1.2, max_distance=1_700,
        ),
    }  # fmt: skip


def _town(city: str) -> str:
    return city.rsplit(" ", 1)[0]


def _centres() -> pd.DataFrame:
    where = places("us_cities").loc[CENTRES["city"], ["lat", "lon"]].reset_index(drop=True)
    existing = CENTRES["today"] != ""
    return pd.concat([CENTRES, where], axis=1).assign(
        site=[f"{_town(city)} DC" for city in CENTRES["city"]],
        existing=existing,
        closing_cost=(0.25 * CENTRES["fixed_cost"]).where(existing),
    )


def _options(centres: pd.DataFrame) -> pd.DataFrame:
    options = centres.merge(CENTRE_OPTIONS, how="cross")
    options["fixed_cost"] = (options["fixed_cost"] * options["price"]).round(-3)
    options["existing"] = options["option"] == options["today"]
    return options[["site", "option", "existing", "fixed_cost", "capacity", "storage_capacity", "protection"]]


def _lanes(centres: pd.DataFrame) -> pd.DataFrame:
    *overseas, near = SUPPLIERS["site"]
    rows = []
    for centre in centres.itertuples():
        for origin in overseas:
            rows.append((origin, centre.site, centre.sea_route, centre.sea_cost, centre.sea_days, "sea"))
            rows.append((origin, centre.site, "air", AIR_COST, AIR_DAYS, "air"))
        rows.append((near, centre.site, "road", centre.road_cost, ROAD_DAYS, "road"))
    inbound = records("origin destination route cost transit_days mode", *rows)
    outbound = records("origin destination cost_per_distance mode", ("dc", "customers", 0.16, "road"))
    lanes = stack(inbound, outbound)
    return lanes.assign(co2_per_distance=lanes.pop("mode").map(CO2_A_MILE), complexity=0)


def _demand(customers: list[str]) -> pd.DataFrame:
    shares = PRODUCTS["share"].to_numpy()[:, None] * np.array(PRODUCTS["seasons"].tolist())
    demand = grid(customer=customers, product=PRODUCTS["product"].tolist(), period=list(range(1, 13)))
    demand["quantity"] = np.multiply.outer(list(PALLETS.values()), shares).round().ravel()
    demand["penalty"] = demand["product"].map(PRODUCTS.set_index("product")["penalty"])
    return demand
