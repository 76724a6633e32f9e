"""Fit designs to the early years of hazard history, and cost them on the later years.

python -m experiments.backtest --hurdat2 ATLANTIC.txt --earthquakes USGS.csv --page docs/backtest.md

A run that was stopped resumes from its finished splits, unless an assumption or a catalogue has changed.
After a change to Seawall itself, delete the folder of --out.
"""

import argparse
import hashlib
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments import backtest_networks, backtest_page, manual
from experiments.backtest_networks import DRAWS, GAP, REGIONS, SEED, Region
from experiments.lab import Failure, write
from seawall import InputError, Network, methods, reading
from seawall.api.hazards import Request, derive
from seawall.hazard_history import combining, horizons, reduction, simulation
from seawall.hazard_history.catalogues import YEAR_DAYS, Catalogue
from seawall.hazard_history.cyclone_files import read_cyclones, shipped_cyclones
from seawall.hazard_history.earthquake_files import read_earthquakes
from seawall.hazard_history.scenario_tables import stories_of
from seawall.hazard_history.spans import Record
from seawall.hazard_history.vulnerability import Vulnerability, defaults
from seawall.results.normal_plan import design_with_normal_plan
from seawall.results.outcome import Outcome
from seawall.solver.control import Control

FOLDER = Path("seawall-experiments/backtest")


def _control() -> Control:
    """A gap and no time limit, so that the results do not depend on the machine."""
    return Control(gap=GAP, firm_gap=True, workers=1)


def _checked(outcome: Outcome) -> Outcome:
    if outcome.summary["stopped"] == "interrupt":
        raise KeyboardInterrupt
    if outcome.summary["status"] != "optimal" or not outcome.summary["verified"]:
        raise Failure(f"a {outcome.summary['command']} was not proven and verified.")
    return outcome


def fit(network: Network, files: dict, early: tuple[int, int]) -> dict[str, Outcome]:
    """The three designs. `files` are the arguments of `seawall.hazards` that name the catalogue."""
    seen = {
        "blind": network,
        "exact": derive(network, Request(**files, years=early, exact=True), None, None).network,
        "resampled": derive(network, Request(**files, years=early, seed=SEED), None, None).network,
    }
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
    """The hits and the days out in each year: two predictions from the early years, and the later years."""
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
    """Fit to the years before `split`, and test on the others."""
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


def stored_split(folder: Path, region: Region, split: int, catalogue: Catalogue, files: dict) -> dict:
    """The result of `run_split`, which is run only if the folder has none for the same inputs."""
    assumptions = Path(backtest_networks.__file__).read_text("utf-8")
    inputs = repr((assumptions, defaults(), catalogue.ids.tolist(), catalogue.time.tolist()))
    path = folder / f"{region.name} {split} {hashlib.sha256(inputs.encode()).hexdigest()[:12]}.json"
    if not path.exists():
        print(f"{region.name}, split at {split}", file=sys.stderr, flush=True)
        write(path, json.dumps(run_split(region, split, catalogue, files)))
    return json.loads(path.read_text("utf-8"))


def _catalogue(region: Region, options: argparse.Namespace) -> tuple[Catalogue, dict]:
    """The region's catalogue, and the arguments of `seawall.hazards` that name it."""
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
    add("--out", metavar="DIR", type=Path, default=FOLDER, help="for finished splits (default: %(default)s)")
    add("--page", metavar="FILE", type=Path, help="also rewrite the tables of this page")
    options = parser.parse_args(arguments)
    splits = []
    try:
        for region in REGIONS:
            catalogue, files = _catalogue(region, options)
            splits += [stored_split(options.out, region, split, catalogue, files) for split in region.splits]
        if options.page:
            write(options.page, manual.filled(options.page.read_text("utf-8"), backtest_page.tables(splits)))
        print(backtest_page.report(splits))
    except (Failure, InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from the finished splits.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
