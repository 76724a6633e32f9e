"""A case after section 5-2 of Fattahi, Govindan and Maihami (2020), which does not publish its own data.

Real: the cities (GeoNames, CC BY 4.0), and the places and counts of thirty earthquake zones.
Invented: the floods, the reach of every hazard, the cost of transport, and which sites are reliable.
"""

import numpy as np
import pandas as pd

from seawall.examples.fattahi import centres, with_recovery_time
from seawall.examples.frames import Tables, numbered, places, records, settings, stack, streams
from seawall.network.geography import great_circle
from seawall.network.model import Floats

FLOODS = (
    "Ahvaz", "Gorgan", "Khorramabad", "Shiraz", "Sari", "Rasht", "Tehran", "Chabahar", "Tabriz", "Bushehr",
)  # fmt: skip
FLOOD_SHARE = 0.3
REACH = 350
"""In km. Within it the chance of a hit is the paper's moderate one; `BANDS` has the higher two."""
MODERATE = 0.1
BANDS = ((100, 0.4), (200, 0.2))


def generate(seed: int) -> Tables:
    cities = places("iran_cities")
    capitals = cities.dropna(subset="province")
    names = [f"{city} DC" for city in cities.index]
    tables = centres(names, capitals["province"].tolist(), numbered("P", 4), 0.8, streams(seed, 1)[0])
    for table, located in (("sites", cities), ("customers", capitals)):
        tables[table] = tables[table].assign(lat=located["lat"].to_numpy(), lon=located["lon"].to_numpy())
    hazards, exposed = _hazards(cities), tables["sites"].query("protection == 0")
    distance = _distances(hazards, exposed)
    radius = np.maximum(REACH, np.ceil(distance.min(axis=1)))
    chance = np.select([distance <= within for within, _ in BANDS], [level for _, level in BANDS], 0.0)
    hazard, site = np.nonzero(chance)
    exposure = {"hazard": hazards["hazard"].to_numpy()[hazard], "site": exposed["site"].to_numpy()[site]}
    return tables | {
        "lanes": records("destination cost cost_per_distance", ("customers", 1, 0.012)),
        "hazards": with_recovery_time(hazards.assign(radius=radius, hit_probability=MODERATE)),
        "exposure": pd.DataFrame(exposure).assign(hit_probability=chance[hazard, site]),
        "settings": settings(circuity=1.3, must_serve_normal=True, samples=40),
    }


def _distances(these: pd.DataFrame, those: pd.DataFrame) -> Floats:
    return great_circle(these[["lat"]], these[["lon"]], those["lat"], those["lon"], "km")


def _hazards(cities: pd.DataFrame) -> pd.DataFrame:
    """One of them happens in each draw: a zone in proportion to its earthquakes, or a flood."""
    zones = places("iran_earthquake_zones")
    nearest = cities.index[_distances(zones, cities).argmin(axis=1)]
    zones["hazard"] = [
        f"Earthquake zone {zone} ({city})" for zone, city in zip(zones.index, nearest, strict=True)
    ]
    zones["probability"] = (1 - FLOOD_SHARE) * zones["events"] / zones["events"].sum()
    floods = cities.loc[list(FLOODS)].assign(
        hazard=[f"Flood at {city}" for city in FLOODS], probability=FLOOD_SHARE / len(FLOODS)
    )
    return stack(zones, floods)[["hazard", "probability", "lat", "lon"]]
