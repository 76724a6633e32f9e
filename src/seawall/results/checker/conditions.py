"""What hits and repairs leave of each open site, and the damage done."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from seawall.network.model import EACH, Floats, Ints
from seawall.results.checker.cells import Index, spread
from seawall.results.checker.findings import NOISE
from seawall.results.checker.plans import Plans
from seawall.results.checker.repairs import Made

Narrow = list[tuple[int, int, int, int, int, float]]
"""Hits as (scenario, site, product, start, end, share left)."""


@dataclass(frozen=True, eq=False)
class Conditions:
    plans: Plans
    protection: Floats
    """By open site."""
    exposed: Floats
    """Availability less protection, by (scenario, period, open site)."""
    damage: Floats
    """By scenario."""
    narrow: dict[tuple[str, bool], Narrow]
    """By what they affect, and whether they name a product."""

    @property
    def availability(self) -> Floats:
        return self.protection + self.exposed

    def factor(self, kind: str, at: Index) -> Floats:
        """What is left of a kind of capacity at open sites: of one product's, if `at` has products."""
        slot, in_warm_up = self.plans.choice.slot[at["site"]], at["period"] < 0
        left = self.exposed[at["scenario"], np.maximum(at["period"], 0), slot] * self._left(kind, False, at)
        if "product" in at:
            left = left * self._left(kind, True, at) * self._left("", True, at)
        return np.where(in_warm_up, 1.0, self.protection[slot] + left)

    def _left(self, affects: str, by_product: bool, at: Index) -> Floats | float:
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
    """c[t] = p + (c[t-1] - p) * the shares that lasting hits leave, plus what a repair adds."""
    options, chosen, periods = plans.network.options, plans.choice.options, plans.network.periods
    protection, capacity = options.protection[chosen], options.capacity[chosen]
    lasting, passing, at_stake, narrow = _hits(plans)
    due = defaultdict(list)
    for made in repairs:
        due[made.effective].append(made)
    exposed, damage = np.empty(lasting.shape), np.zeros(len(lasting))
    level = np.broadcast_to(1.0 - protection, lasting[:, 0].shape)
    for period in range(periods):
        damage += (at_stake[:, period] * level).sum(axis=1)
        before, level = level, level * lasting[:, period]
        for s, slot, _, repair in due[period]:
            added = repair.restores_share * (protection[slot] + before[s, slot])
            added += _share_of(repair.restores, capacity[slot])
            reached = min(repair.ceiling - protection[slot], level[s, slot] + added)
            level[s, slot] = max(level[s, slot], reached)
        exposed[:, period] = level * passing[:, period]
    return Conditions(plans, protection, exposed, damage, narrow)


def _share_of(units: float, capacity: float) -> float:
    if units in (0.0, np.inf):
        return units
    return units / capacity if capacity else np.inf


def _hits(plans: Plans) -> tuple[Floats, Floats, Floats, dict[tuple[str, bool], Narrow]]:
    """By (scenario, period, open site): the share that lasting hits leave as they start, the share that auto
    hits leave while active, and the damage per unit of exposed condition. Then the narrow hits."""
    options, periods = plans.network.options, plans.network.periods
    slots, chosen = plans.choice.slot.tolist(), plans.choice.options.tolist()
    shape = (len(plans.scenarios), periods, len(chosen))
    lasting, passing, at_stake = np.ones(shape), np.ones(shape), np.zeros(shape)
    narrow: dict[tuple[str, bool], Narrow] = defaultdict(list)
    for s, scenario in enumerate(plans.scenarios):
        untaken: dict[tuple[int, int], float] = {}
        for hit in scenario.site_hits:
            slot, left = slots[hit.site], 1.0 - hit.severity
            if slot < 0 or hit.option not in (EACH, chosen[slot]) or hit.start >= periods:
                continue
            if hit.narrow:
                entry = (s, hit.site, hit.product, hit.start, min(hit.end, periods), left)
                narrow[hit.affects, hit.product != EACH].append(entry)
                continue
            price = options.damage_cost[chosen[slot]] if hit.damage_cost is None else hit.damage_cost
            share = untaken.get((slot, hit.start), 1.0)
            untaken[slot, hit.start] = share * left
            if price and hit.severity:
                at_stake[s, hit.start, slot] += price * options.capacity[chosen[slot]] * hit.severity * share
            if hit.lasting:
                lasting[s, hit.start, slot] *= left
            else:
                passing[s, hit.start : hit.end, slot] *= left
    return lasting, passing, at_stake, narrow


def each_open_site(plans: Plans) -> dict[str, Ints]:
    """Every (scenario, period, open site), in the order of a flattened `availability`."""
    shape = (len(plans.scenarios), plans.network.periods, len(plans.choice.sites))
    scenario, period, slot = np.indices(shape).reshape(3, -1)
    return {"scenario": scenario, "period": period, "site": plans.choice.sites[slot]}


def check_availability(plans: Plans, conditions: Conditions) -> None:
    rows, true = plans.rows["availability"], conditions.availability
    closed = plans.choice.slot[rows.at["site"]] < 0
    plans.found.flag("availability", closed, "the site is not open, but has an availability.", **rows.at)
    rows, stated = rows.where(~closed), np.full(true.shape, np.nan)
    stated[rows.at["scenario"], rows.at["period"], plans.choice.slot[rows.at["site"]]] = rows["availability"]
    at = each_open_site(plans)
    plans.found.compare("availability", "availability", stated.ravel(), true.ravel(), NOISE, **at)
