"""When a repair may start and take effect."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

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
    network, rows, names = plans.network, plans.rows["repairs"], repair_names(plans.network)
    keys = zip(*(rows.at[axis].tolist() for axis in ("start", "scenario", "site", "repair")), strict=True)
    starts: Counter[tuple[int, int, int]] = Counter()
    effects: Counter[tuple[int, int, int]] = Counter()
    made = []
    for (start, s, site, name), row in sorted((key, row) for row, key in enumerate(keys)):
        scenario, slot = plans.scenarios[s], int(plans.choice.slot[site])
        option = plans.choice.options[slot] if slot >= 0 else None
        repair = None if option is None else {r.name: r for r in network.repairs[option]}.get(names[name])
        if repair is None:
            faults = ["is not one that this site, as designed, can make."]
        else:
            made.append(Made(s, slot, start, repair))
            starts[s, site, name] += 1
            effects[s, site, made[-1].effective] += 1
            hits = [
                h for h in scenario.site_hits if h.lasting and h.site == site and h.option in (EACH, option)
            ]
            faults = [
                *_untimely(made[-1], hits, starts[s, site, name], effects[s, site, made[-1].effective]),
                *_misstated(made[-1], rows["effective"][row], rows["cost"][row]),
            ]
        for fault in faults:
            message = f'the repair "{names[name]}" {fault}'
            plans.found.violations.append(
                Violation("repair", scenario.name, start + 1, network.sites.names[site], message)
            )
    return made


def _untimely(made: Made, hits: list[SiteHit], starts: int, effects: int) -> Iterator[str]:
    begun = [hit for hit in hits if hit.start <= made.start]
    if not begun:
        yield "starts before any hit that needs repair."
    elif starts > made.repair.max_per_hit * len(begun):
        yield f"has started {starts} times after {len(begun)} hits, above max_per_hit."
    if any(made.start < hit.end for hit in begun):
        yield "starts during a hit."
    if effects > 1:
        yield f"takes effect in period {made.effective + 1}, as another repair does."


def _misstated(made: Made, effective: float, cost: float) -> Iterator[str]:
    if effective != made.effective + 1:
        yield f"takes effect in period {made.effective + 1}, not {figure(effective)}."
    if differs(cost, made.repair.cost):
        yield f"costs {figure(made.repair.cost)}, not {figure(cost)}."
