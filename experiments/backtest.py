"""Fit designs to the early years of hazard history, and cost them on the later years.

python -m experiments.backtest --hurdat2 ATLANTIC.txt --earthquakes USGS.csv --page docs/backtest.md

A run that was stopped resumes from its finished splits. Delete the folder after changing an assumption.
"""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments import backtest_page
from experiments.backtest_networks import DRAWS, GAP, REGIONS, SEED, Region
from experiments.lab import Failure
from seawall import InputError, Network, methods, reading
from seawall.api.hazards import Request, derive
from seawall.hazard_history import combining, horizons, reduction, simulation
from seawall.hazard_history.catalogues import YEAR_DAYS, Catalogue
from seawall.hazard_history.cyclone_files import read_cyclones, shipped_cyclones
from seawall.hazard_history.earthquake_files import read_earthquakes
from seawall.hazard_history.scenario_tables import stories_of
from seawall.hazard_history.spans import Record
from seawall.hazard_history.vulnerability import Vulnerability
from seawall.results.normal_plan import design_with_normal_plan
from seawall.results.outcome import Outcome
from seawall.solver.control import Control


def _control() -> Control:
    return Control(gap=GAP, firm_gap=True, workers=1)


def _checked(outcome: Outcome) -> Outcome:
    if outcome.summary["status"] != "optimal" or not outcome.summary["verified"]:
        raise Failure(f"a {outcome.summary['command']} was not proven and verified.")
    return outcome


def fit(network: Network, files: dict, early: tuple[int, int]) -> dict[str, Outcome]:
    """The three designs. `files` are the arguments of `seawall.hazards` that name the catalogue."""
    exact, resampled = (
        derive(network, Request(**files, years=early, **how), None, None).network
        for how in ({"exact": True}, {"seed": SEED})
    )
    seen = {"blind": network, "exact": exact, "resampled": resampled}
    return {name: _checked(methods.solve(own, _control())) for name, own in seen.items()}


def _most_stock(outcome: Outcome) -> float:
    """At all sites together, at the end of any month of normal operation."""
    stock, normal = outcome.tables["stock"], outcome.tables["scenarios"]["scenario"].iloc[0]
    return float(max(stock[stock["scenario"] == normal].groupby("period")["quantity"].sum(), default=0))


def _as_they_came(record: Record, network: Network) -> simulation.Simulation:
    """The events where they were. What each did at a site was not recorded, so that is drawn."""
    sites = network.sites
    return simulation.resample(
        [record], sites, Vulnerability(sites), SEED + 1, DRAWS * record.years, shifted=False
    )


def cost(network: Network, fitted: dict[str, Outcome], later: Record) -> dict[str, dict]:
    """Each design's cost by (draw, later year), with its sites, reserves and normal plan held as fitted."""
    years = horizons.cut(_as_they_came(later, network), horizons.calendar_of(network, []))
    stories = stories_of(network, years, reduction.every(years))
    unseen = reading.revise(network, combining.combined(network, stories))
    costed = {}
    for name, outcome in fitted.items():
        design, promised = design_with_normal_plan(outcome), outcome.summary
        found = _checked(methods.evaluate(unseen, design, _control()))
        calm = promised["investment"] + promised["normal_cost"]
        if not np.isclose(found.summary["investment"] + found.summary["normal_cost"], calm, rtol=1e-7):
            raise Failure(f"the {name} design was changed on seeing the later years.")
        increase = found.tables["scenarios"].set_index("scenario")["increase"]
        costs = np.full(years.count, calm)
        for story in stories:
            costs[story.horizon] += increase[story.name]
        costed[name] = {
            "sites": promised["design"],
            "reserves": float(design.reserves.sum()),
            "stock": _most_stock(outcome),
            "calm": calm,
            "promised": promised["objective"],
            "costs": costs.reshape(DRAWS, later.years).tolist(),
        }
    return costed


def count_hits(network: Network, early: Record, later: Record) -> dict[str, dict]:
    """The hits and the days out in each year of each simulation."""
    sites, vulnerability = network.sites, Vulnerability(network.sites)
    runs = {
        "exact": simulation.replay([early], sites, vulnerability),
        "resampled": simulation.resample([early], sites, vulnerability, SEED),
        "observed": _as_they_came(later, network),
        "replayed": simulation.replay([later], sites, vulnerability),
    }
    counts = {}
    for name, run in runs.items():
        year = (run.hits["day"] // YEAR_DAYS).astype(int)
        counts[name] = {
            "hits": np.bincount(year, minlength=run.years).tolist(),
            "days": np.bincount(year, run.hits["days_lost"], run.years).tolist(),
        }
    return counts


def run_split(region: Region, split: int, catalogue: Catalogue, files: dict) -> dict:
    began, network = time.process_time(), reading.read(region.tables())
    early, later = Record(catalogue, region.first, split - 1), Record(catalogue, split, region.last)
    return {
        "region": region.name,
        "early": [early.first, early.last],
        "later": [later.first, later.last],
        "designs": cost(network, fit(network, files, (early.first, early.last)), later),
        "at_sites": count_hits(network, early, later),
        "at_towns": count_hits(reading.read(region.town_tables()), early, later),
        "cpu_seconds": time.process_time() - began,
    }


def _catalogue(region: Region, options: argparse.Namespace) -> tuple[Catalogue, dict]:
    if region.catalogue == "hurdat2":
        catalogue, files = read_cyclones(options.hurdat2), {"cyclones": options.hurdat2}
    elif region.catalogue == "earthquakes":
        catalogue = read_earthquakes(options.earthquakes)
        files = {"cyclones": False, "earthquakes": options.earthquakes}
    else:
        catalogue, files = shipped_cyclones(), {}
    if catalogue.year.min() > region.first or catalogue.year.max() < region.last:
        raise Failure(f"{catalogue.source} does not cover {region.first} to {region.last}.")
    return catalogue, files


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m experiments.backtest", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--hurdat2", metavar="FILE", type=Path, required=True, help="NOAA's file of the Atlantic, to 2024")
    add("--earthquakes", metavar="FILE", type=Path, required=True, help="the USGS's CSV: M6+, 1950 to 2022")
    add("--out", metavar="DIR", type=Path, default=Path("seawall-experiments/backtest"))
    add(
        "--page",
        metavar="FILE",
        type=Path,
        help="a page whose tables to rewrite; by default they are printed",
    )
    options = parser.parse_args(arguments)
    splits = []
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        for region in REGIONS:
            catalogue, files = _catalogue(region, options)
            for split in region.splits:
                stored = options.out / f"{region.name} {split}.json"
                if not stored.exists():
                    print(f"{region.name}, split at {split}", file=sys.stderr, flush=True)
                    stored.write_text(json.dumps(run_split(region, split, catalogue, files)))
                splits.append(json.loads(stored.read_text()))
        if options.page:
            options.page.write_text(backtest_page.filled(options.page.read_text("utf-8"), splits), "utf-8")
        else:
            print("\n\n".join(backtest_page.tables(splits).values()))
    except (Failure, InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
