"""The rows of `rules`: bounds on sums of flows, and the price of breaking them."""

from dataclasses import dataclass

import numpy as np

from seawall.network.model import Bools, Floats, Ints, Rule
from seawall.results.checker.cells import Index, total
from seawall.results.checker.findings import TOLERANCE, figure
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows

_KEYS_OF_A_BASE = ("destination", "product", "period")


@dataclass(frozen=True)
class Standing:
    """How one rule stands, by each scenario that it binds and each combination of its `each`."""

    rule: Rule
    at: dict[str, Ints]
    amount: Floats
    base: Floats
    """0 for a rule without a share."""
    lower: list[Floats]
    upper: list[Floats]
    """Each of its bounds as an amount, and infinite where it does not hold."""
    rounding: Floats
    """How far past a bound an amount may be from rounding alone."""

    def shortfall(self, leeway: Floats | float = 0.0) -> Floats:
        """By how much the bounds are broken, all together, if each gave way by `leeway`."""
        breaks = [bound - self.amount for bound in self.lower] + [self.amount - bound for bound in self.upper]
        return sum((np.maximum(each - leeway, 0.0) for each in breaks), np.zeros(len(self.amount)))


def check_rules(plans: Plans, demand: Rows) -> list[Standing]:
    """A rule without a penalty binds normal operation. One with a penalty is priced in every scenario."""
    if not plans.network.rules:
        return []
    flows = plans.rows["flows"]
    flows = Rows(
        flows.at, {"quantity": flows["quantity"], "distance": plans.data("transport.distance", flows.at)}
    )
    wants = _wants(plans, demand)
    normal = flows.where(flows.at["scenario"] == 0), wants.where(wants.at["scenario"] == 0)
    standings = []
    for rule in plans.network.rules:
        if rule.penalty is None:
            standings.append(_standing(plans, rule, 1, *normal))
            _flag_breaks(plans, standings[-1])
        else:
            standings.append(_standing(plans, rule, len(plans.scenarios), flows, wants))
    return standings


def penalty_range(plans: Plans, standings: list[Standing]) -> tuple[Floats, Floats]:
    """By scenario: the least and the most that broken rules may cost, as rounding is forgiven or billed."""
    least, most = np.zeros((2, len(plans.scenarios)))
    for standing in standings:
        if price := standing.rule.penalty:
            least += price * plans.by_scenario(standing.at, standing.shortfall(standing.rounding))
            most += price * plans.by_scenario(standing.at, standing.shortfall())
    return least, most


def _wants(plans: Plans, demand: Rows) -> Rows:
    """What bases are made of: each customer's demand, and what leaves for a site from outside its tier."""
    flows, sites = plans.rows["flows"], len(plans.network.sites)
    inflows = flows.where((flows.at["destination"] < sites) & plans.between_tiers[flows.at["lane"]])
    demanded = demand.at | {"destination": demand.at["customer"] + sites}
    at = {axis: np.concatenate([demanded[axis], inflows.at[axis]]) for axis in ("scenario", *_KEYS_OF_A_BASE)}
    return Rows(at, {"quantity": np.concatenate([demand["demand"], inflows["quantity"]])})


def _standing(plans: Plans, rule: Rule, scenarios: int, flows: Rows, wants: Rows) -> Standing:
    """In the first so many scenarios."""
    scenario, group = np.indices((scenarios, len(rule.groups))).reshape(2, -1)
    at = {"scenario": scenario} | {key: getattr(rule.groups, key)[group] for key in rule.each}
    amount = _sum_for(plans, rule, at, flows.where(_counts(plans, rule, flows)))
    base = np.zeros(len(amount))
    if rule.min_share is not None or rule.max_share is not None:
        keys = {axis: at[axis] for axis in at if axis in ("scenario", *_KEYS_OF_A_BASE)}
        base = _sum_for(plans, rule, keys, wants.where(_is_for(plans, rule, wants.at)))

    floor = plans.floor * rule.measure.max()
    lower, upper = [], []
    if rule.min is not None:
        holds = rule.groups.min_holds[group] & ((amount > floor) | (not rule.if_used))
        lower.append(np.where(holds, rule.min, -np.inf))
    if rule.min_share is not None:
        lower.append(rule.min_share * base)
    if rule.max is not None:
        upper.append(np.full(len(amount), rule.max))
    if rule.max_share is not None:
        upper.append(rule.max_share * base)
    return Standing(rule, at, amount, base, lower, upper, TOLERANCE * amount + floor)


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


def _sum_for(plans: Plans, rule: Rule, keys: Index, rows: Rows) -> Floats:
    """For each entry of `keys`: the rows that agree with it, summed in the rule's basis."""
    cells = plans.cells(" ".join(keys), keys)
    cell = cells.find(rows.at)
    measured = rows["quantity"] * rule.measure[rows.at["product"]]
    return cells.read(total(cell[cell >= 0], measured[cell >= 0], len(cells)), keys, 0.0)


def _flag_breaks(plans: Plans, standing: Standing) -> None:
    def message(i: int) -> str:
        amount = standing.amount[i]
        least = max((bound[i] for bound in standing.lower), default=-np.inf)
        most = min((bound[i] for bound in standing.upper), default=np.inf)
        bound = f"at least {figure(least)}" if least - amount > amount - most else f"at most {figure(most)}"
        return f'the amount of "{standing.rule.name}" is {figure(amount)}, but must be {bound}.'

    plans.found.flag("rule", standing.shortfall(standing.rounding) > 0, message, **standing.at)
