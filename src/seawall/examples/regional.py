"""Distribution centres for US cities, under outages that strike all the sites of a region at once."""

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
    streams,
)
from seawall.network.geography import great_circle
from seawall.network.problems import InputError

OPTIONS = records("option size price", ("small", 1, 1.0), ("large", 2, 1.6))
CHANCE_OF_ANY_OUTAGE = 0.5
OUTAGE_RADIUS_MILES = (150, 600)
SMALL_SITES_NEEDED = 10
"""So many small sites together can just meet the demand."""


def generate(size: str, seed: int) -> Tables:
    site_count, city_count, outages = dimensions(
        "regional", size, sites=(1, 1000), cities=(1, 50_000), outages=(0, 10_000)
    )
    if site_count > city_count:
        raise InputError(
            f"the size has {site_count:,} sites but only {city_count:,} cities to put them in. "
            "Write it as SITESxCITIESxOUTAGES, such as 40x88x200."
        )
    for_cities, for_sites, for_outages = streams(seed, 3)
    cities = cities_of(city_count, for_cities)
    sites = cities[["lat", "lon"]].head(site_count)
    sites.insert(0, "site", cities["customer"] + " DC")
    options = drawn(sites[["site"]], for_sites, base=(50_000, 250_000, -2)).merge(OPTIONS, how="cross")
    small = np.ceil(cities["demand"].sum() / min(SMALL_SITES_NEEDED, site_count))
    tables = {
        "sites": sites,
        "options": options[["site", "option"]].assign(
            fixed_cost=(options["base"] * options["price"]).round(), capacity=small * options["size"]
        ),
        "customers": cities,
        "settings": settings(cost_per_distance=1, distance_unit="mi", penalty=3000),
    }
    return tables | (_outages(sites, outages, for_outages) if outages else {})


def cities_of(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """The largest real cities, with a unit of demand for 10,000 people; then invented towns near them."""
    real = places("us_cities").head(count)
    cities = real.assign(demand=real["thousands"] / 10).rename_axis("customer").reset_index()
    extra = count - len(real)
    near = real[["lat", "lon"]].to_numpy()[rng.integers(len(real), size=extra)]
    lat, lon = (near + rng.normal(0, 0.5, near.shape)).round(2).T
    towns = pd.DataFrame({"customer": numbered("Town ", extra), "lat": lat, "lon": lon})
    towns = drawn(towns, rng, demand=(0.5, 5, 1))
    return pd.concat([cities[towns.columns], towns], ignore_index=True) if extra else cities[towns.columns]


def _outages(sites: pd.DataFrame, count: int, rng: np.random.Generator) -> Tables:
    """Each is centred on a site, has a random radius, and takes half or all of each site in reach."""
    centres = sites.iloc[rng.integers(len(sites), size=count)]
    distance = great_circle(centres[["lat"]], centres[["lon"]], sites["lat"], sites["lon"], "mi")
    outage, site = np.nonzero(distance <= rng.uniform(*OUTAGE_RADIUS_MILES, (count, 1)))
    cities = centres["site"].str.removesuffix(" DC")
    names = np.array([f"Outage {i + 1} ({city})" for i, city in enumerate(cities)])
    scenarios = grid(scenario=names.tolist()).assign(probability=CHANCE_OF_ANY_OUTAGE / count)
    hits = pd.DataFrame({"scenario": names[outage], "site": sites["site"].to_numpy()[site]})
    return {
        "scenarios": drawn(scenarios, rng, demand_factor=(0.9, 1.2, 2)),
        "disruptions": hits.assign(severity=rng.choice([0.5, 1.0], len(hits))),
    }
