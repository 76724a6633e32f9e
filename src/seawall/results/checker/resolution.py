"""What the network derives from its tables when it is built, derived again.

The model and the checks of the plans both read these arrays, so a fault in one would mislead them alike.
"""

from collections import defaultdict
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from seawall.network.build import resolve
from seawall.network.cells import compact
from seawall.network.context import Context
from seawall.network.model import Bools, Floats, Ints, Lanes, Network, Operations, Rule, Supply, Transport
from seawall.results.checker.cells import Cells
from seawall.results.checker.findings import Findings, differs
from seawall.results.checker.freight import faults_in_freight
from seawall.results.checker.plans import axes_of, between_tiers
from seawall.results.checker.transit import whole_periods

_FAULTS: WeakKeyDictionary[Lanes, list[str]] = WeakKeyDictionary()
"""By the lanes of a network, which its variants in a study share."""


def check_resolution(network: Network, found: Findings) -> None:
    if network.lanes not in _FAULTS:
        faults = list(faults_of(network))
        if faults:
            # A study may change the arrays on purpose, so only a fault in a fresh build of the tables counts.
            faults = list(faults_of(resolve(Context(network.source_tables, network.settings), network.name)))
        _FAULTS[network.lanes] = faults
    for fault in _FAULTS[network.lanes]:
        found.add("resolution", f"Seawall has derived {fault} wrongly from the tables.")


def faults_of(network: Network) -> Iterator[str]:
    """In words, each derived figure that is not what the tables give."""
    every = _every_operations(network)
    for transport in dict.fromkeys(operations.transport for operations in every):
        yield from _in_transport(network, transport)
    for supply in dict.fromkeys(operations.supply for operations in every):
        yield from _in_supply(network, supply)
    yield from faults_in_freight(network)
    if not network.settings.foresight:
        yield from _in_known_from(network)
    if network.settings.period_days:
        yield from _in_warm_up(network)
    yield from _in_minimums(network)
    for rule in network.rules:
        yield from _in_rule(network, rule)


def _every_operations(network: Network) -> list[Operations]:
    return [network.operations, *(scenario.operations for scenario in network.scenarios)]


def _measures(network: Network) -> Floats:
    """By (basis, product)."""
    products = network.product_data
    return np.array([np.ones(len(network.products)), products.weight, products.volume])


def _in_transport(network: Network, transport: Transport) -> Iterator[str]:
    true = compact(transport.freight) + compact(transport.duty)
    true = true + network.settings.co2_price * compact(transport.co2)
    if differs(compact(transport.unit_cost), true).any():
        yield "the unit_cost of some lane"


def _in_supply(network: Network, supply: Supply) -> Iterator[str]:
    true = compact(supply.base_cost) + network.settings.co2_price * compact(supply.co2)
    if differs(compact(supply.unit_cost), true).any():
        yield "the unit_cost of some supply"


def _in_known_from(network: Network) -> Iterator[str]:
    """A listed scenario is known from the first period that any of its rows names, less its warning."""
    tables = network.source_tables
    if "scenarios" not in tables:
        return
    first: dict[str, float] = defaultdict(lambda: np.inf)
    for table in ("demand", "supply", "lanes", "inventory", "tariffs", "disruptions"):
        if table in tables:
            column = "start" if table == "disruptions" else "period"
            earliest = tables[table][column].fillna(1).groupby(tables[table]["scenario"]).min()
            for name, period in earliest.items():
                if name or table == "disruptions":
                    first[str(name)] = min(first[str(name)], period - 1)
    warnings = dict(
        zip(tables["scenarios"]["scenario"], tables["scenarios"]["warning"].fillna(0), strict=True)
    )
    copies: dict[str, int] = defaultdict(int)
    for scenario in network.scenarios:
        if scenario.listed_as:
            # The k-th scenario that an `any_period` row stands for starts in period k.
            named = float(copies[scenario.listed_as])
            copies[scenario.listed_as] += 1
        else:
            named = 0 if scenario.demand_factor != 1 else min(first[scenario.name], first[""])
        warning = warnings.get(scenario.listed_as or scenario.name, 0)
        if scenario.known_from != np.clip(named - warning, 0, network.periods):
            yield f'the period from which "{scenario.name}" is known'


def _in_warm_up(network: Network) -> Iterator[str]:
    """The longest total of lags on a chain of lanes between tiers from each site, and the longest of all."""
    lanes = network.lanes
    transport = network.operations.transport
    periods = network.periods
    to_sites = np.flatnonzero(lanes.destination < len(network.sites))
    exists = transport.exists[to_sites]
    days = np.where(exists, transport.transit_days[to_sites], 0.0).max(axis=(1, 2))
    lag = whole_periods(days, network.settings.period_days, periods)
    is_link = between_tiers(network)[to_sites] & exists.any(axis=(1, 2))
    origin, destination = lanes.origin[to_sites[is_link]], lanes.destination[to_sites[is_link]]
    longest = np.zeros(len(network.sites), dtype=np.int64)
    while True:
        onward = np.minimum(lag[is_link] + longest[destination], periods)
        if (onward <= longest[origin]).all():
            break
        np.maximum.at(longest, origin, onward)
    # Here a chain may go round a cycle, and then grows to `periods`. Only the shorter totals are exact.
    stated = network.transit.chain_lag
    if ((stated != longest) & (longest < periods)).any():
        yield "the longest chain of lags from some site"
    given = network.settings.warm_up
    if lag.any() and network.transit.warm_up != (stated.max() if given is None else given):
        yield "the length of the warm-up"


def _in_minimums(network: Network) -> Iterator[str]:
    if differs(network.sites.measure, _measures(network)[network.sites.basis]).any():
        yield "the basis of some site"
    floors = compact(network.floors.min_stock) + compact(network.floors.min_cover)
    has_minimums = network.rules or network.options.min_throughput.any() or floors.any()
    if has_minimums and (network.useful != _useful(network)).any():
        yield "where each product is of use"


def _useful(network: Network) -> Bools:
    """By (place, product): it is wanted or consumed there, or can be passed on towards such a place."""
    useful = np.zeros((len(network.places), len(network.products)), dtype=bool)
    useful[network.bom.site, network.bom.component] = True
    for demand in {operations.demand for operations in _every_operations(network)}:
        useful[len(network.sites) :] |= demand.quantity.any(axis=2)
    lane, product = np.nonzero(network.operations.transport.exists.any(axis=2))
    origin, destination = network.lanes.origin[lane], network.lanes.destination[lane]
    while (passes_on := useful[destination, product] & ~useful[origin, product]).any():
        useful[origin[passes_on], product[passes_on]] = True
    return useful


def _in_rule(network: Network, rule: Rule) -> Iterator[str]:
    """It holds for each combination that has a matching lane. A `min` for one period skips some of those."""
    if differs(rule.measure, _measures(network)[rule.basis]).any():
        yield f'the basis of the rule "{rule.name}"'
    matching = _matching_cells(network, rule)
    stated = {key: getattr(rule.groups, key) for key in rule.each}
    # Without `each`, all cells are of the one group, which stands even if there are none.
    group = np.zeros(len(matching["origin"]), dtype=np.int64)
    stated_group = np.zeros(1, dtype=np.int64)
    if rule.each:
        combinations = Cells({key: axes_of(network)[key] for key in rule.each}, matching)
        group = combinations.find(matching)
        stated_group = combinations.find(stated)
        if not np.array_equal(np.sort(stated_group), np.arange(len(combinations))):
            yield f'the combinations for which the rule "{rule.name}" holds'
            return
    holds = np.ones(len(stated_group), dtype=bool)
    period = stated.get("period", rule.period)
    if period is not None:
        skipped = np.zeros(len(stated_group), dtype=np.int64)
        np.maximum.at(skipped, group, network.transit.chain_lag[matching["origin"]])
        holds &= (period >= 0) & (period < network.periods - skipped[stated_group])
    if rule.min is not None and (holds != rule.groups.min_holds).any():
        yield f'the periods that the rule "{rule.name}" skips'


def _matching_cells(network: Network, rule: Rule) -> dict[str, Ints]:
    """Each (lane, product, period) in which a flow could count towards the rule, whatever its distance."""
    lanes = network.lanes
    matches = np.isin(lanes.origin, rule.origins) & np.isin(lanes.destination, rule.destinations)
    if rule.route is not None:
        matches &= lanes.route == rule.route
    if not rule.counts_inside_tier:
        matches &= between_tiers(network)
    lane = np.flatnonzero(matches)
    periods = np.array(axes_of(network)["period"] if rule.period is None else [rule.period])
    carries = network.operations.transport.exists[lane][:, :, np.maximum(periods, 0)]
    if "period" not in rule.each:
        carries = np.asarray(carries.any(axis=2, keepdims=True))
    carries &= network.useful[lanes.destination[lane], :, None]
    if rule.product is not None:
        carries[:, np.arange(len(network.products)) != rule.product] = False
    row, product, column = np.nonzero(carries)
    ends = {key: getattr(lanes, key)[lane[row]] for key in ("origin", "destination", "route")}
    return ends | {"product": product, "period": periods[column]}
