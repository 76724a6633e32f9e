"""Which rules cause a shortage: lift each kind in turn, and see whether the demand is then served."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from seawall.formulation.arcs import lane_capacities
from seawall.formulation.modes import capacity_factors
from seawall.formulation.space import total_requirement
from seawall.methods.explain_shortage import Response, Shortage, Trial, least_shortage, units, with_settings
from seawall.network.model import Bools, Floats, Network
from seawall.reading.text import listed, quoted
from seawall.solver.control import Control

_KINDS = {"capacity": "outbound", "inbound_capacity": "inbound", "storage_capacity": "storage"}
_SHOWN = 5


class Rule(NamedTuple):
    lift: Callable[[Trial], Trial]
    message: Callable[[], str]


def what_binds(shortage: Shortage, control: Control) -> Iterator[str]:
    """Each rule whose lifting alone ends the shortage, or else a set of which none can be spared."""
    rules = list(_rules(shortage))

    def left_after(lifted: Sequence[Rule]) -> Shortage:
        trial = shortage.trial
        for rule in lifted:
            trial = rule.lift(trial)
        return least_shortage(trial, control)

    alone = 0
    for rule in rules:
        if not left_after([rule]).total:
            alone += 1
            yield rule.message()
    if alone:
        return
    rest = left_after(rules)
    for rule in reversed(rules.copy()):
        if left_after(fewer := [other for other in rules if other is not rule]).total <= rest.total * (
            1 + 1e-6
        ):
            rules = fewer
    if len(rules) > 1:
        yield f"The next {len(rules)} causes act together, so each of them needs its remedy."
    yield from (rule.message() for rule in rules)
    if rest.total:
        cut_off = (
            rest.trial.network.customers.names[c] for c in np.flatnonzero(rest.worst.short.any(axis=(1, 2)))
        )
        yield (
            f"No capacity would help {listed(cut_off)}: no lanes lead there from a source of the product "
            "and its components in time. Add the lanes or the supply rows, or raise max_distance if it is set."
        )


def _rules(shortage: Shortage) -> Iterator[Rule]:
    """Those that the network has, the likeliest first."""
    trial, network, response = shortage.trial, shortage.trial.network, shortage.worst
    operations = [scenario.operations for scenario in trial.scenarios]
    if network.customers.single_source.any():
        yield Rule(_split_sourcing, partial(_single_sourcing, response))
    if network.settings.single_route:
        message = (
            "The setting single_route binds: no one route can carry enough. Turn it off, or widen a route."
        )
        yield Rule(
            lambda t: replace(t, network=with_settings(t.network, single_route=False)), lambda: message
        )
    if trial.design is None:
        yield from _site_rules(network)
    for part in ("options", "limits"):
        for column in _KINDS:
            if np.isfinite(getattr(getattr(network, part), column)).any():
                yield Rule(partial(_widen_sites, part, column), partial(_full_sites, response, part, column))
    if any(np.isfinite(o.supply.capacity).any() for o in operations):
        yield Rule(partial(_widen_operations, "supply"), partial(_full_sites, response, "supply", "capacity"))
    if any(np.isfinite(o.transport.capacity).any() for o in operations):
        yield Rule(partial(_widen_operations, "transport"), partial(_full_lanes, response))
    if any(scenario.site_hits or scenario.lane_hits for scenario in trial.scenarios):
        yield Rule(_without_hits, partial(_hits, response))
    if trial.design is not None:
        advice = "Another design could serve it. Open more sites or larger options, or let solve choose them."
        yield Rule(lambda t: replace(t, design=None), lambda: advice)


def _site_rules(network: Network) -> Iterator[Rule]:
    for index, count in enumerate(network.site_counts):
        if count.max_open < len(count.sites):
            where = f" in the tier {quoted(count.tier)}" if count.tier else ""
            message = f"tiers, max_open: {count.max_open:g} is too few open sites{where}. Allow more."
            yield Rule(partial(_allow_more, index), partial(str, message))
    if network.sites.must_close.any():
        closed = listed(network.sites.names[site] for site in np.flatnonzero(network.sites.must_close))
        message = f"sites, status: closed sites could help ({closed}). Make them candidates."
        yield Rule(
            partial(_changed, "sites", must_close=np.zeros(len(network.sites), bool)), partial(str, message)
        )


def _changed(part: str, trial: Trial, **arrays: Any) -> Trial:
    changes: dict[str, Any] = {part: replace(getattr(trial.network, part), **arrays)}
    return replace(trial, network=replace(trial.network, **changes))


def _allow_more(index: int, trial: Trial) -> Trial:
    counts = [
        replace(c, max_open=np.inf) if i == index else c for i, c in enumerate(trial.network.site_counts)
    ]
    return replace(trial, network=replace(trial.network, site_counts=tuple(counts)))


def _split_sourcing(trial: Trial) -> Trial:
    """A (Q, r) policy needs whole customers, and bears on costs alone, so it goes too."""
    for_all = np.zeros(len(trial.network.customers), dtype=bool)
    scenarios = []
    for scenario in trial.scenarios:
        inventory = scenario.operations.inventory
        inventory = replace(inventory, policy=np.zeros_like(inventory.policy))
        scenarios.append(replace(scenario, operations=replace(scenario.operations, inventory=inventory)))
    return _changed("customers", replace(trial, scenarios=tuple(scenarios)), single_source=for_all)


def _without_hits(trial: Trial) -> Trial:
    return replace(trial, scenarios=tuple(replace(s, site_hits=(), lane_hits=()) for s in trial.scenarios))


def _ample(trial: Trial) -> float:
    """More than any plan needs, even of a site that has lost nearly all of its capacity."""
    totals = (
        s.operations.demand.quantity.sum(axis=(0, 2))[:, None] * s.demand_factor for s in trial.scenarios
    )
    return 1e4 * max(float(total_requirement(trial.network, total).sum()) for total in totals)


def _widen_sites(part: str, column: str, trial: Trial) -> Trial:
    return _changed(part, trial, **{column: getattr(getattr(trial.network, part), column) + _ample(trial)})


def _widen_operations(part: str, trial: Trial) -> Trial:
    scenarios = []
    for scenario in trial.scenarios:
        old = getattr(scenario.operations, part)
        wider = {part: replace(old, capacity=old.capacity + _ample(trial))}
        scenarios.append(replace(scenario, operations=replace(scenario.operations, **wider)))
    return replace(trial, scenarios=tuple(scenarios))


def _upstream(response: Response) -> Bools:
    """By place: goods from here could reach a customer who is short, or free a site that can."""
    network, arcs = response.block.draft.network, response.block.draft.arcs
    carries = response.goods(response.block.draft.flows) > 0
    reached = np.concatenate([np.zeros(len(network.sites), bool), response.short.any(axis=(1, 2))])
    while True:
        before = reached.sum()
        reached[network.lanes.origin[reached[network.lanes.destination]]] = True
        reached[arcs.destination[carries & reached[arcs.origin]]] = True
        if reached.sum() == before:
            return reached


def _full_sites(response: Response, part: str, column: str) -> str:
    draft = response.block.draft
    network, modes, kind = draft.network, draft.modes, "supply" if part == "supply" else _KINDS[column]
    site, weight = draft.space.site[modes.choice], response.values[draft.mode_column]
    family = {"outbound": draft.outflows, "inbound": draft.inflows, "storage": draft.stock}.get(
        kind, draft.supply
    )
    used = draft.total(family._replace(most=response.goods(family)))
    if part == "options":
        used = used.sum(axis=1, keepdims=True)
        nominal = getattr(network.options, column)[draft.space.options[modes.choice], None, None]
    else:
        nominal = draft.by_stage(
            getattr(draft.operations.supply if kind == "supply" else network.limits, column)
        )[site]
    factor = draft.by_stage(capacity_factors(draft.space, draft.scenario, modes, kind, part != "options"))
    share, left = factor * (weight > 1e-6)[:, None, None] * weight[:, None, None], np.zeros(used.shape)
    np.add.at(left, site, share * np.where(share > 0, nominal, 0.0))
    full = (left > 0) & (used >= left * (1 - 1e-6)) & _upstream(response)[: len(left), None, None]
    places = []
    for at, product in np.argwhere(full.any(axis=2)).tolist():
        what = (
            f" for {quoted(network.products[product])}"
            if part != "options" and network.products[product]
            else ""
        )
        places.append(
            f"{quoted(network.sites.names[at])}{what} ({units(left[at, product][full[at, product]].min())})"
        )
    return _binding(f"{_table_of(network, column) if part == 'options' else part}, {column}", places, "site")


def _table_of(network: Network, column: str) -> str:
    tables = network.source_tables
    return " and ".join(t for t in ("sites", "options") if t in tables and tables[t][column].notna().any())


def _full_lanes(response: Response) -> str:
    draft = response.block.draft
    network, left = draft.network, draft.by_stage(lane_capacities(draft.scenario))
    used: Floats = np.zeros(left.shape)
    np.add.at(used, (draft.arcs.lane, draft.arcs.stage), response.goods(draft.flows))
    full = (left > 0) & (used >= left * (1 - 1e-6)) & _upstream(response)[network.lanes.destination, None]
    lanes = np.flatnonzero(full.any(axis=1))
    return _binding(
        "lanes, capacity", [f"{_lane(network, i)} ({units(left[i][full[i]].min())})" for i in lanes], "lane"
    )


def _binding(column: str, places: list[str], kind: str) -> str:
    if not places:
        return f"{column}: this limit is too small for the demand. Raise it, or add a {kind}."
    return (
        f"{column}: all that is available in a period is used at {_some(places)}. Raise it, or add a {kind}."
    )


def _some(texts: list[str]) -> str:
    return ", ".join(texts[:_SHOWN]) + f" and {len(texts) - _SHOWN:,} more" * (len(texts) > _SHOWN)


def _lane(network: Network, lane: int) -> str:
    lanes, route = network.lanes, network.lanes.route_names[network.lanes.route[lane]]
    ends = (
        f"{quoted(network.places[lanes.origin[lane]])} to {quoted(network.places[lanes.destination[lane]])}"
    )
    return f"{ends} by {quoted(route)}" if route else ends


def _single_sourcing(response: Response) -> str:
    network, short = response.block.draft.network, response.short.any(axis=(1, 2))
    whole = network.customers.single_source
    names = [
        network.customers.names[c] for c in np.flatnonzero(short & whole if (short & whole).any() else whole)
    ]
    return (
        "customers, single_source: the demand would fit if it could be split, but whole customers cannot "
        f"be packed into the sites and lanes. Turn single_source off for some, such as {listed(names, 3)}."
    )


def _hits(response: Response) -> str:
    network, scenario = response.block.draft.network, response.block.draft.scenario
    near = _upstream(response)
    sites = [quoted(network.sites.names[hit.site]) for hit in scenario.site_hits if near[hit.site]]
    lanes = [i for hit in scenario.lane_hits for i in hit.lanes if near[network.lanes.destination[i]]]
    struck = list(dict.fromkeys(sites + [f"the lane {_lane(network, lane)}" for lane in lanes]))
    return (
        f"The demand could be served but for the hits on {_some(struck) or 'the network'}. "
        "Add a site or a lane out of their reach, an option with protection, or reserves."
    )
