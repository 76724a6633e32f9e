"""What hits and repairs leave of each open site, and the damage done.

A *hit* is one disruption of one site. It is *narrow* if it affects only one kind of capacity, or one product.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seawall.network.model import EACH, Floats, Ints
from seawall.results.checker.cells import Index, spread
from seawall.results.checker.findings import NOISE
from seawall.results.checker.plans import Plans
from seawall.results.checker.repairs import Made


class _NarrowHit(NamedTuple):
    """A hit on one kind of capacity or one product, in periods `start <= t < end`."""

    scenario: int
    site: int
    product: int
    start: int
    end: int
    share_left: float


NarrowHits = dict[tuple[str, bool], list[_NarrowHit]]
"""By what they affect, and whether they name a product."""


class _Hits(NamedTuple):
    """The hits on open sites. The arrays are by (scenario, period, open site)."""

    left_for_good: Floats
    """The share that the hits which need repair leave, in the period in which they start."""
    left_for_now: Floats
    """The share that the active auto hits leave."""
    damage_rate: Floats
    """The damage of the hits that start, for each unit of condition above the protection."""
    narrow: NarrowHits


@dataclass(frozen=True, eq=False)
class Conditions:
    plans: Plans
    protection: Floats
    """By open site."""
    exposed: Floats
    """Availability less protection, by (scenario, period, open site)."""
    damage: Floats
    """By scenario."""
    narrow: NarrowHits

    @property
    def availability(self) -> Floats:
        return self.protection + self.exposed

    def factor(self, kind: str, at: Index) -> Floats:
        """What is left of a kind of capacity at open sites: of one product's, if `at` has products."""
        slot = self.plans.choice.slot[at["site"]]
        in_warm_up = at["period"] < 0
        left = self.exposed[at["scenario"], np.maximum(at["period"], 0), slot] * self._left(kind, False, at)
        if "product" in at:
            left = left * self._left(kind, True, at) * self._left("", True, at)
        return np.where(in_warm_up, 1.0, self.protection[slot] + left)

    def _left(self, affects: str, by_product: bool, at: Index) -> Floats | float:
        """The share that one class of narrow hits leaves at each row."""
        hits = self.narrow.get((affects, by_product))
        if not hits:
            return 1.0
        scenario, site, product, start, end, share = (np.array(column) for column in zip(*hits, strict=True))
        hit, period = spread(start, end - start)
        active = {"scenario": scenario[hit], "period": period, "site": site[hit], "product": product[hit]}
        cells = self.plans.cells("scenario period site" + " product" * by_product, active)
        left = np.ones(len(cells))
        np.multiply.at(left, cells.find(active), share[hit])
        return cells.read(left, at, 1.0)


def conditions_of(plans: Plans, repairs: list[Made]) -> Conditions:
    """c[t] = p + (c[t-1] - p) * the shares that lasting hits leave, plus what a repair adds.

    Here c is a site's condition and p its protection. `level` is c - p, by (scenario, open site).
    """
    options, chosen = plans.network.options, plans.choice.options
    protection, capacity = options.protection[chosen], options.capacity[chosen]
    hits = _hits(plans)
    taking_effect = defaultdict(list)
    for made in repairs:
        taking_effect[made.effective].append(made)
    exposed = np.empty(hits.left_for_now.shape)
    damage = np.zeros(len(plans.scenarios))
    level = np.broadcast_to(1.0 - protection, exposed[:, 0].shape)
    for period in range(plans.network.periods):
        damage += (hits.damage_rate[:, period] * level).sum(axis=1)
        before = level
        level = before * hits.left_for_good[:, period]
        for scenario, slot, _, repair in taking_effect[period]:
            added = repair.restores_share * (protection[slot] + before[scenario, slot])
            added += _share_of(repair.restores, capacity[slot])
            reached = min(repair.ceiling - protection[slot], level[scenario, slot] + added)
            level[scenario, slot] = max(level[scenario, slot], reached)
        exposed[:, period] = level * hits.left_for_now[:, period]
    return Conditions(plans, protection, exposed, damage, hits.narrow)


def _share_of(units: float, capacity: float) -> float:
    """The share of a capacity that so many units are, also where either is 0 or unlimited."""
    if units in (0.0, np.inf):
        return units
    return units / capacity if capacity else np.inf


def _hits(plans: Plans) -> _Hits:
    options, periods = plans.network.options, plans.network.periods
    slots, chosen = plans.choice.slot.tolist(), plans.choice.options.tolist()
    shape = (len(plans.scenarios), periods, len(chosen))
    hits = _Hits(np.ones(shape), np.ones(shape), np.zeros(shape), defaultdict(list))
    for s, scenario in enumerate(plans.scenarios):
        # Hits that start together are charged in row order, each on what the earlier ones left.
        undamaged: dict[tuple[int, int], float] = {}
        for hit in scenario.site_hits:
            slot = slots[hit.site]
            left = 1.0 - hit.severity
            if slot < 0 or hit.option not in (EACH, chosen[slot]) or hit.start >= periods:
                continue
            if hit.narrow:
                narrow = _NarrowHit(s, hit.site, hit.product, hit.start, min(hit.end, periods), left)
                hits.narrow[hit.affects, hit.product != EACH].append(narrow)
                continue
            price = options.damage_cost[chosen[slot]] if hit.damage_cost is None else hit.damage_cost
            share = undamaged.get((slot, hit.start), 1.0)
            undamaged[slot, hit.start] = share * left
            if price and hit.severity:
                lost = options.capacity[chosen[slot]] * hit.severity * share
                hits.damage_rate[s, hit.start, slot] += price * lost
            if hit.lasting:
                hits.left_for_good[s, hit.start, slot] *= left
            else:
                hits.left_for_now[s, hit.start : hit.end, slot] *= left
    return hits


def each_open_site(plans: Plans) -> dict[str, Ints]:
    """Every (scenario, period, open site), in the order of a flattened `availability`."""
    shape = (len(plans.scenarios), plans.network.periods, len(plans.choice.sites))
    scenario, period, slot = np.indices(shape).reshape(3, -1)
    return {"scenario": scenario, "period": period, "site": plans.choice.sites[slot]}


def check_availability(plans: Plans, conditions: Conditions) -> None:
    rows = plans.rows["availability"]
    true = conditions.availability
    closed = plans.choice.slot[rows.at["site"]] < 0
    plans.found.flag("availability", closed, "the site is not open, but has an availability.", **rows.at)
    rows = rows.where(~closed)
    stated = np.full(true.shape, np.nan)
    stated[rows.at["scenario"], rows.at["period"], plans.choice.slot[rows.at["site"]]] = rows["availability"]
    at = each_open_site(plans)
    plans.found.compare("availability", "availability", stated.ravel(), true.ravel(), NOISE, **at)
