"""Places by name, and proposed sites: python -m benchmarks.places [DASKIN_150_CITIES.csv]

The file has the columns lat, lon and demand, for the 150 cities of Snyder and Daskin (2005).
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

import seawall
from seawall.places.gazetteer import rows_of
from seawall.reading import inspect

PLACES = 10_000
PROPOSED = 30
OPENED = (3, 5, 8, 10)


def addresses():
    """Half are towns with their region and country, and half are ZIP codes. No two are the same."""

    def sample(name):
        rows = rows_of(name)
        return [rows[i] for i in np.random.default_rng(0).choice(len(rows), PLACES // 2, replace=False)]

    regions = {(country, code): name for country, code, name in rows_of("regions")}
    towns = [
        {"city": name, "region": regions.get((country, region)), "country": country}
        for name, country, region, *_ in sample("towns")
    ]
    codes = [{"postal_code": code, "country": "US"} for code, *_ in sample("zip_codes")]
    return pd.DataFrame(towns + codes).assign(customer=[f"customer {i}" for i in range(PLACES)], demand=1)


def time_places():
    """The first reading in a process, so that it includes loading the towns."""
    tables = {"sites": pd.DataFrame({"site": ["depot"]}), "customers": addresses()}
    started, used = time.perf_counter(), time.process_time()
    found = inspect(tables)
    seconds, cpu = time.perf_counter() - started, time.process_time() - used
    placed = sum(bool(placing.match) for placing in found.places)
    print(f"{PLACES:,} addresses read in {seconds:.2f} s ({cpu:.2f} CPU s); {placed:,} placed")


def least_distance(network, opened):
    limited = network.edit(tiers=pd.DataFrame({"max_open": [opened]}))
    return seawall.solve(limited, gap=1e-6, workers=1).objective


def compare_candidates(path):
    cities = pd.read_csv(path)[["lat", "lon", "demand"]]
    tables = {
        "customers": cities.assign(customer=[f"city {i}" for i in cities.index]),
        "settings": {"cost_per_distance": 1},
    }
    sites = cities[["lat", "lon"]].assign(site=[f"site {i}" for i in cities.index])
    everywhere = seawall.read(tables | {"sites": sites})
    proposed = seawall.candidates(tables, PROPOSED)
    for opened in OPENED:
        excess = least_distance(proposed, opened) / least_distance(everywhere, opened) - 1
        print(f"{opened} of {PROPOSED} proposed sites: {excess:+.2%} against {opened} of all {len(cities)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cities", nargs="?")
    cities = parser.parse_args().cities
    warnings.simplefilter("ignore", seawall.InputWarning)
    time_places()
    if cities:
        compare_candidates(cities)


if __name__ == "__main__":
    main()
