"""Scenarios from hazard history for 200 sites: python -m benchmarks.hazards [USGS.csv]

The goal is 20 seconds for the whole call, with its files written. It exits with 1 if that is missed.
The errors are those of the chance and the days out, at sites with a chance of 1% or more.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from seawall.api.hazards import Request, derive
from seawall.places.gazetteer import towns

SITES = 200
GOAL_SECONDS = 20
REGIONS = {"United States": {"US"}, "Japan, Taiwan and the Philippines": {"JP", "TW", "PH"}, "World": None}


def network(countries):
    """A site at each of the largest towns, over 52 weeks."""
    known = towns()
    places = (known[town] for town in np.argsort(-known.population, kind="stable")[:20_000])
    places = [place for place in places if countries is None or place.country in countries][:SITES]
    where = pd.DataFrame({"lat": [place.lat for place in places], "lon": [place.lon for place in places]})
    return {
        "sites": where.assign(site=[f"S{n}" for n in range(SITES)], capacity=100, damage_cost=50),
        "customers": where.head(10).assign(customer=[f"C{n}" for n in range(10)], demand=100),
        "settings": {"periods": 52, "period_days": 7, "penalty": 1000, "cost_per_distance": 0.01},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earthquakes", nargs="?")
    request = Request(earthquakes=parser.parse_args().earthquakes)
    print("| sites in | seconds | CPU seconds | scenarios | median error | largest error | in the worst 1% |")
    print("|---|---|---|---|---|---|---|")
    slowest = 0.0
    for name, countries in REGIONS.items():
        tables = network(countries)
        with tempfile.TemporaryDirectory() as folder:
            began, used = time.monotonic(), time.process_time()
            findings = derive(tables, request, None, Path(folder) / "copy")
            seconds, cpu = time.monotonic() - began, time.process_time() - used
        sites, tail = findings.sites().query("horizon_chance >= 0.01"), findings.tail().iloc[-1]
        errors = np.maximum(
            *(
                abs(sites[f"scenario_{figure}"] / sites[f"horizon_{figure}"] - 1)
                for figure in ("chance", "days_out")
            )
        )
        tail_error = tail["scenario_days_out"] / tail["horizon_days_out"] - 1
        print(
            f"| {name} | {seconds:.1f} | {cpu:.1f} | {len(findings.choice.horizons)} | {errors.median():.1%} "
            f"| {errors.max():.1%} | {tail_error:+.1%} |"
        )
        slowest = max(slowest, seconds)
    return int(slowest > GOAL_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
