"""Notes on the two ways in which rules and minimums can make a result mislead."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from seawall.network.model import Ints, Network, Rule, Scenario
from seawall.results.indicators import emissions
from seawall.results.minimums import levels
from seawall.results.plan import Entries, Plan
from seawall.results.rule_amounts import binds, standings
from seawall.results.solution import Solution
from seawall.results.write_offs import discarded, joined
from seawall.text import amount, listed, quoted
from seawall.text import joined as in_words

_ROUNDING = 1e-6
"""Differences below this share are the solver's rounding."""

_THROUGHPUT = "min_throughput"


def rule_notes(solution: Solution) -> list[str]:
    """Return sentences for the summary's `notes`."""
    network = solution.network
    has_minimums = network.options.min_throughput.any() or network.floors.any()
    if not (network.rules or has_minimums or network.settings.max_co2 is not None):
        return []
    return [*_cheaper_when_excused(solution), *_met_by_waste(solution)]


def _cheaper_when_excused(solution: Solution) -> list[str]:
    savings = {}
    excuses: dict[str, None] = {}
    increases = solution.increases
    for index in np.flatnonzero(increases < -_ROUNDING * solution.costs[0]).tolist():
        scenario = solution.scenarios[index]
        if broken := _broken(solution, scenario, solution.plans[index]):
            savings[scenario.name] = -float(increases[index])
            excuses |= dict.fromkeys(broken)
    if not savings:
        return []
    names = listed(sorted(savings, key=savings.__getitem__, reverse=True))
    subject = f"The scenario {names} is" if len(savings) == 1 else f"The scenarios {names} are"
    remedy = " A rule with a penalty binds every scenario." if solution.network.rules else ""
    return [
        f"{subject} cheaper than normal operation, by {'up to ' * (len(savings) > 1)}"
        f"{amount(max(savings.values()))}. A disruption excuses {in_words(excuses)}, and the saving from "
        f"that lowers the objective.{remedy}"
    ]


def _broken(solution: Solution, scenario: Scenario, plan: Plan) -> list[str]:
    """Name what binds normal operation only, and this plan does not keep to."""
    network = solution.network
    broken = [
        _title(rule)
        for rule in network.rules
        if not binds(rule, scenario)
        and any(standing.shortfall.any() for standing in standings(network, scenario, plan, rule))
    ]
    own_levels = levels(network, solution.design.options, plan)
    broken += [name for name, level in own_levels.items() if level.is_short.any()]
    limit = network.settings.max_co2
    if limit is not None and emissions(network, scenario, plan) > limit * (1 + _ROUNDING):
        broken.append("max_co2")
    return broken


def _title(rule: Rule) -> str:
    return f"the rule {quoted(rule.name)}"


def _met_by_waste(solution: Solution) -> list[str]:
    """Describe the first plan that writes goods off to meet a minimum, and the first that circles them."""
    network = solution.network
    opened = solution.design.sites(network)
    has_soft_rules = any(rule.penalty for rule in network.rules)
    count = len(solution.plans) if has_soft_rules else 1
    notes: dict[str, str] = {}
    for scenario, plan in zip(solution.scenarios[:count], solution.plans[:count], strict=True):
        when = "In normal operation" if scenario.normal else f"In the scenario {quoted(scenario.name)}"
        written_off = _written_off(network, scenario, opened, plan)
        feeding = _flows_towards(network, plan.flows, written_off)
        if "written off" not in notes and (causes := _pushing(solution, scenario, plan, feeding)):
            notes["written off"] = (
                f"{when}, {amount(written_off.quantity.sum())} units are shipped and then written off, at "
                f"{_sites(network, written_off.place)}. They count towards {in_words(causes)}. "
                "The table write_offs lists them."
            )
        circling = _flows_in_circles(network, plan.flows)
        if "circle" not in notes and (causes := _pushing(solution, scenario, plan, circling)):
            notes["circle"] = (
                f"{when}, goods go round in a circle through "
                f"{_sites(network, network.lanes.origin[circling.place])}. They count towards "
                f"{in_words(causes)}."
            )
    return list(notes.values())


def _sites(network: Network, sites: Ints) -> str:
    return listed(network.sites.names[site] for site in np.unique(sites))


def _written_off(network: Network, scenario: Scenario, opened: Ints, plan: Plan) -> Entries:
    """Return what sites receive and never use, by (site, product). A site that is hit has other reasons."""
    # Stock at the end is never used either, but a floor is a reason to have it.
    last_stock = plan.stock.take((plan.stock.period == network.periods - 1) & (not network.floors.any()))
    lost = joined(discarded(network, scenario, opened, plan), plan.refused, last_stock)
    total = np.zeros((len(network.places), len(network.products)))
    np.add.at(total, lost[:2], lost.quantity)
    received = np.zeros(total.shape)
    np.add.at(
        received, (network.lanes.destination[plan.flows.place], plan.flows.product), plan.flows.quantity
    )
    total = np.minimum(total, received)
    total[[hit.site for hit in scenario.site_hits]] = 0.0
    site, product = np.nonzero(total)
    return Entries(site, product, np.zeros_like(site), total[site, product])


def _flows_towards(network: Network, flows: Entries, written_off: Entries) -> Entries:
    """Return the flows that bring these products to these sites."""
    products = len(network.products)
    ends = network.lanes.destination[flows.place] * products + flows.product
    return flows.take(np.isin(ends, written_off.place * products + written_off.product))


def _flows_in_circles(network: Network, flows: Entries) -> Entries:
    """Return the flows on circles of lanes that all carry one product in one period."""
    flows = flows.take(network.lanes.destination[flows.place] < len(network.sites))
    if not len(flows.place):
        return flows
    layer = ((flows.period - flows.period.min()) * len(network.products) + flows.product) * len(network.sites)
    ends = np.concatenate([network.lanes.origin[flows.place], network.lanes.destination[flows.place]])
    nodes, which = np.unique(ends + np.tile(layer, 2), return_inverse=True)
    tail, head = np.split(which, 2)
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(len(nodes), len(nodes)))
    component = connected_components(graph, connection="strong")[1]
    return flows.take(component[tail] == component[head])


def _pushing(solution: Solution, scenario: Scenario, plan: Plan, suspects: Entries) -> list[str]:
    """Name the bounds that these flows help to meet, and that the plan meets with nothing to spare."""
    if not len(suspects.place):
        return []
    network = solution.network
    causes = [
        _title(rule)
        for rule in network.rules
        if binds(rule, scenario) and _is_pushed_by(network, scenario, plan, rule, suspects)
    ]
    if scenario.normal and network.options.min_throughput.any():
        throughput = levels(network, solution.design.options, plan)[_THROUGHPUT]
        is_tight = np.asarray(throughput.has_nothing_to_spare.any(axis=(1, 2)))
        leaving = suspects.place[~network.inside_tier[suspects.place]]
        if is_tight[network.lanes.origin[leaving]].any():
            causes.append(_THROUGHPUT)
    return causes


def _is_pushed_by(network: Network, scenario: Scenario, plan: Plan, rule: Rule, suspects: Entries) -> bool:
    """More goods raise the amount under a minimum, and the base under a `max_share`."""
    return any(
        (standing.holds & (standing.margin <= 0) & (standing.limit > 0)).any()
        and np.isin(suspects.place, rule.base_lanes if standing.bound == "max_share" else rule.lanes).any()
        for standing in standings(network, scenario, plan, rule)
        if standing.bound != "max"
    )
