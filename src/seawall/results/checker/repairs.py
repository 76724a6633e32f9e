"""When a repair may start and take effect."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seawall.network.model import EACH, Repair, SiteHit
from seawall.results.checker.findings import Violation, differs, figure
from seawall.results.checker.plans import Plans, repair_names


class Made(NamedTuple):
    """A repair that a plan makes at the open site in `slot`."""

    scenario: int
    slot: int
    start: int
    repair: Repair

    @property
    def effective(self) -> int:
        return self.start + self.repair.lead_time


def check_repairs(plans: Plans) -> list[Made]:
    """The repairs made, less those that the site does not have."""
    network = plans.network
    rows = plans.rows["repairs"]
    names = repair_names(plans.network)
    starts_so_far: Counter[tuple[int, int, str]] = Counter()
    effects: Counter[tuple[int, int, int]] = Counter()
    all_made = []
    for row in np.argsort(rows.at["start"], kind="stable").tolist():
        s, site, start = (int(rows.at[axis][row]) for axis in ("scenario", "site", "start"))
        name = names[rows.at["repair"][row]]
        slot = int(plans.choice.slot[site])
        option = int(plans.choice.options[slot]) if slot >= 0 else None
        offered = () if option is None else network.repairs[option]
        repair = next((own for own in offered if own.name == name), None)
        faults = ["is not one that this site, as designed, can make."]
        if repair is not None:
            made = Made(s, slot, start, repair)
            all_made.append(made)
            starts_so_far[s, site, name] += 1
            effects[s, site, made.effective] += 1
            hits = [hit for hit in plans.scenarios[s].site_hits if _needs_repair(hit, site, option)]
            faults = [
                *_untimely(made, hits, starts_so_far[s, site, name], effects[s, site, made.effective]),
                *_misstated(made, rows["effective"][row], rows["cost"][row]),
            ]
        where = plans.scenarios[s].name, start + 1, network.sites.names[site]
        plans.found.violations += [
            Violation("repair", *where, f'the repair "{name}" {own}') for own in faults
        ]
    return all_made


def _needs_repair(hit: SiteHit, site: int, option: int | None) -> bool:
    return hit.lasting and hit.site == site and hit.option in (EACH, option)


def _untimely(made: Made, hits: list[SiteHit], starts: int, effects: int) -> Iterator[str]:
    """`starts` counts this repair's starts so far, and `effects` all that take effect in its period."""
    begun = [hit for hit in hits if hit.start <= made.start]
    if not begun:
        yield "starts before any disruption that needs repair."
    elif starts > made.repair.max_per_hit * len(begun):
        yield f"has started {starts} times after {len(begun)} hits, above max_per_hit."
    if any(made.start < hit.end for hit in begun):
        yield "starts during a disruption."
    if effects > 1:
        yield f"takes effect in period {made.effective + 1}, as another repair does."


def _misstated(made: Made, effective: float, cost: float) -> Iterator[str]:
    if effective != made.effective + 1:
        yield f"takes effect in period {made.effective + 1}, not {figure(effective)}."
    if differs(cost, made.repair.cost):
        yield f"costs {figure(made.repair.cost)}, not {figure(cost)}."
