"""The rows of `rules`: bounds on sums of flows, and the price of breaking them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seawall.network.model import Bools, Floats, Ints, Rule
from seawall.network.schema import RULE_BOUNDS
from seawall.results.checker.cells import Index
from seawall.results.checker.findings import TOLERANCE, figure
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows

_KEYS_OF_A_BASE = ("destination", "product", "period")


@dataclass(frozen=True)
class Standing:
    """How one bound of one rule stands, by each scenario and each combination of the rule's `each`."""

    rule: Rule
    bound: str
    """Its column in `rules`."""
    at: dict[str, Ints]
    amount: Floats
    base: Floats
    """What a share is of; 0 for another bound."""
    limit: Floats
    """The bound as an amount."""
    skipped: Bools
    holds: Bools
    """False where a `min` is skipped, or has `if_used` and an amount of 0."""
    rounding: Floats
    """How far past the limit an amount may be from rounding alone."""

    @property
    def binds(self) -> Bools:
        """A disruption excuses a rule that has no penalty."""
        return np.asarray((self.at["scenario"] == 0) | (self.rule.penalty is not None))

    @property
    def margin(self) -> Floats:
        """Negative where the bound is broken."""
        return self.amount - self.limit if self.bound.startswith("min") else self.limit - self.amount

    @property
    def shortfall(self) -> Floats:
        return np.where(self.holds, np.maximum(-self.margin, 0.0), 0.0)


def check_rules(plans: Plans, demand: Rows) -> list[Standing]:
    """A rule without a penalty may not be broken in normal operation."""
    if not plans.network.rules:
        return []
    flows = plans.rows["flows"]
    distance = plans.data("transport.distance", flows.at)
    flows = Rows(flows.at, {"quantity": flows["quantity"], "distance": distance})
    wants = _wants(plans, demand)
    standings = [own for rule in plans.network.rules for own in _standings(plans, rule, flows, wants)]
    for standing in standings:
        if standing.rule.penalty is None:
            _flag_breaks(plans, standing)
    return standings


def penalty_range(plans: Plans, standings: list[Standing]) -> tuple[Floats, Floats]:
    """By scenario: the least and the most that broken rules may cost, as rounding is forgiven or billed."""
    least, most = np.zeros((2, len(plans.scenarios)))
    for standing in standings:
        if price := standing.rule.penalty:
            beyond_rounding = np.where(standing.shortfall > standing.rounding, standing.shortfall, 0.0)
            least += price * plans.by_scenario(standing.at, beyond_rounding)
            most += price * plans.by_scenario(standing.at, standing.shortfall)
    return least, most


def _wants(plans: Plans, demand: Rows) -> Rows:
    """What bases are made of: each customer's demand, and what leaves for a site from outside its tier."""
    flows = plans.rows["flows"]
    sites = len(plans.network.sites)
    inflows = flows.where((flows.at["destination"] < sites) & plans.between_tiers[flows.at["lane"]])
    demanded = demand.at | {"destination": demand.at["customer"] + sites}
    at = {axis: np.concatenate([demanded[axis], inflows.at[axis]]) for axis in ("scenario", *_KEYS_OF_A_BASE)}
    return Rows(at, {"quantity": np.concatenate([demand["demand"], inflows["quantity"]])})


def _standings(plans: Plans, rule: Rule, flows: Rows, wants: Rows) -> Iterator[Standing]:
    """One for each bound that the rule has."""
    scenario, group = np.indices((len(plans.scenarios), len(rule.groups))).reshape(2, -1)
    at = {"scenario": scenario} | {key: getattr(rule.groups, key)[group] for key in rule.each}
    amount, floor = _sum_for(plans, rule, at, flows.where(_counts(plans, rule, flows)))
    for bound in RULE_BOUNDS:
        if (value := getattr(rule, bound)) is None:
            continue
        base = np.zeros(len(amount))
        limit = np.full(len(amount), value)
        rounding = TOLERANCE * amount + floor
        if bound.endswith("share"):
            keys = {axis: at[axis] for axis in at if axis in ("scenario", *_KEYS_OF_A_BASE)}
            base, base_floor = _sum_for(plans, rule, keys, wants.where(_is_for(plans, rule, wants.at)))
            limit = value * base
            rounding += value * base_floor
        skipped = ~rule.groups.min_holds[group] & (bound == "min")
        unused = (amount <= floor) & (bound == "min" and rule.if_used)
        yield Standing(rule, bound, at, amount, base, limit, skipped, ~skipped & ~unused, rounding)


def _counts(plans: Plans, rule: Rule, flows: Rows) -> Bools:
    """Which flows are part of the rule's amount."""
    at = flows.at
    counts = _is_for(plans, rule, at) & _is_among(at["origin"], rule.origins, len(plans.network.sites))
    if rule.route is not None:
        counts &= at["route"] == rule.route
    if not rule.counts_inside_tier:
        counts &= plans.between_tiers[at["lane"]]
    if rule.within is not None:
        counts &= flows["distance"] <= rule.within
    return counts


def _is_for(plans: Plans, rule: Rule, at: Index) -> Bools:
    """Which rows are for the rule's destinations, product and period."""
    matches = _is_among(at["destination"], rule.destinations, len(plans.network.places))
    for axis, only in (("product", rule.product), ("period", rule.period)):
        if only is not None:
            matches &= at[axis] == only
    return matches


def _is_among(places: Ints, members: Ints, size: int) -> Bools:
    is_member = np.zeros(size, dtype=bool)
    is_member[members] = True
    return is_member[places]


def _sum_for(plans: Plans, rule: Rule, keys: Index, rows: Rows) -> tuple[Floats, Floats]:
    """For each of `keys`: the sum of the rows that agree with it, in the rule's basis, and its floor."""
    cells = plans.cells(" ".join(keys), keys)
    rows = rows.where(cells.find(rows.at) >= 0)
    measure = rule.measure[rows.at["product"]]
    entry = cells.find(keys)
    total = cells.sum(rows.at, rows["quantity"] * measure)
    floor = plans.floor_of(cells, rows.at, measure)
    return total[entry], floor[entry]


def _flag_breaks(plans: Plans, standing: Standing) -> None:
    def message(i: int) -> str:
        amount, limit = figure(standing.amount[i]), figure(standing.limit[i])
        return f'the amount of "{standing.rule.name}" is {amount}, but its {standing.bound} comes to {limit}.'

    broken = standing.binds & (standing.shortfall > standing.rounding)
    plans.found.flag("rule", broken, message, **standing.at)
