"""The backtest's assumptions. The places are real; the costs are invented, and the same in each region."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seawall.places.gazetteer import towns

SEED = 0
GAP = 0.001
DRAWS = 10
"""Each later year is costed with so many draws of the shaking's scatter and the sites' thresholds."""
TAIL = 0.1
"""The tail cost is the mean of this share of outcomes, from the worst."""
CONFIDENCE = 0.9
TOWNS = 30
"""Hits are also counted at so many of the region's largest towns, which are more than a network can have."""

DEMAND = 1000
"""Units a month, shared equally among the cities."""
OPTIONS = {"small": (400, 150_000), "large": (700, 220_000)}
"""Each with its capacity a month and its cost a year."""
DAMAGE_COST = 3000
HOLDING_COST = 15
RESERVE = {"max_quantity": 1000, "holding_cost": 10, "use_cost": 50}
SETTINGS = {
    "periods": 12, "period_days": 30.4, "start_date": "2027-01-01", "foresight": False, "penalty": 1500,
    "cost_per_distance": 0.05, "circuity": 1.2,
}  # fmt: skip


@dataclass(frozen=True)
class Region:
    """Each city is a market and a candidate site. A split is the first of the later years."""

    name: str
    catalogue: str
    first: int
    last: int
    splits: tuple[int, ...]
    cities: dict[str, tuple[float, float]]
    countries: tuple[str, ...]
    box: tuple[float, float, float, float]
    """South, north, west and east: where its towns are."""

    def tables(self) -> dict:
        cities = pd.DataFrame(
            [(name, *at) for name, at in self.cities.items()], columns=["name", "lat", "lon"]
        )
        options = [(name, *figures) for name, figures in OPTIONS.items()]
        return {
            "sites": cities.rename(columns={"name": "site"}).assign(damage_cost=DAMAGE_COST),
            "options": pd.DataFrame(options, columns=["option", "capacity", "fixed_cost"]),
            "customers": cities.assign(customer=cities["name"] + " market", demand=DEMAND / len(cities)).drop(
                columns="name"
            ),
            "inventory": pd.DataFrame({"site": cities["name"], "holding_cost": HOLDING_COST}),
            "reserves": pd.DataFrame({"site": cities["name"], **RESERVE}),
            "settings": SETTINGS,
        }

    def town_tables(self) -> dict:
        """A network whose sites are the largest towns. It serves only to count hits."""
        known, (south, north, west, east) = towns(), self.box
        ours = np.flatnonzero(np.isin(known.country, self.countries))
        places = [known[town] for town in ours[np.argsort(-known.population[ours], kind="stable")]]
        inside = [(p.lat, p.lon) for p in places if south <= p.lat <= north and west <= p.lon <= east]
        sites = pd.DataFrame(inside[:TOWNS], columns=["lat", "lon"]).assign(site=range(TOWNS))
        return {"sites": sites, "customers": {"customer": ["market"], "demand": [1]}}


REGIONS = (
    Region(
        "US coast", "hurdat2", 1900, 2024, (1950, 1975, 2000),
        {
            "Houston": (29.76, -95.37), "New Orleans": (29.95, -90.07), "Tampa": (27.95, -82.46),
            "Miami": (25.77, -80.19), "Savannah": (32.08, -81.09), "Atlanta": (33.75, -84.39),
            "Norfolk": (36.85, -76.29), "Dallas": (32.78, -96.80), "Charlotte": (35.23, -80.84),
            "Mobile": (30.69, -88.04),
        },
        ("US",), (24, 38, -98, -75),
    ),
    Region(
        "East Asia", "shipped", 1980, 2024, (1995, 2003, 2010),
        {
            "Manila": (14.60, 120.98), "Hong Kong": (22.28, 114.16), "Kaohsiung": (22.62, 120.31),
            "Taipei": (25.05, 121.53), "Shanghai": (31.22, 121.46), "Busan": (35.10, 129.03),
            "Osaka": (34.69, 135.50), "Cebu": (10.32, 123.89), "Xiamen": (24.48, 118.08),
            "Tokyo": (35.69, 139.69),
        },
        ("CN", "HK", "TW", "PH", "KR", "JP"), (10, 37, 113, 141),
    ),
    Region(
        "Iran", "earthquakes", 1950, 2022, (1975, 1988, 2000),
        {
            "Tehran": (35.69, 51.42), "Mashhad": (36.30, 59.61), "Tabriz": (38.08, 46.29),
            "Shiraz": (29.61, 52.53), "Kerman": (30.28, 57.08), "Rasht": (37.28, 49.59),
            "Bandar Abbas": (27.19, 56.28), "Isfahan": (32.65, 51.67), "Ahvaz": (31.32, 48.68),
            "Kermanshah": (34.31, 47.06),
        },
        ("IR",), (24, 40, 44, 64),
    ),
)  # fmt: skip
