"""Which rules cause a shortage: lift each kind in turn, and see whether the demand is then served."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from seawall.formulation.first_stage import total_requirement
from seawall.methods.infeasibility import places
from seawall.methods.infeasibility.shortage import Response, Shortage, Trial, least_shortage
from seawall.network.model import Network, with_settings
from seawall.reading.text import listed, quoted
from seawall.solver.control import Control


class Rule(NamedTuple):
    lift: Callable[[Trial], Trial]
    message: str | Callable[[Response], str]
    """A function gets the best response under this rule, to name the places."""

    def told(self, shortage: Shortage) -> str:
        return self.message if isinstance(self.message, str) else self.message(shortage.worst)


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
            yield rule.told(shortage)
    if alone:
        return
    rest = left_after(rules)
    for rule in reversed(rules.copy()):
        fewer = [other for other in rules if other is not rule]
        if left_after(fewer).total <= rest.total * (1 + 1e-6):
            rules = fewer
    if len(rules) > 1:
        yield f"The next {len(rules)} causes act together, so each of them needs its remedy."
    for rule in rules:
        yield rule.told(left_after([other for other in rules if other is not rule]))
    if rest.total:
        cut_off = (
            rest.trial.network.customers.names[c] for c in np.flatnonzero(rest.worst.short.any(axis=(1, 2)))
        )
        yield (
            f"No capacity would help {listed(cut_off)}: no lanes lead there from a source of the "
            "product and its components in time. Add lanes or supply rows, or raise any max_distance."
        )


def _rules(shortage: Shortage) -> Iterator[Rule]:
    """Those that the network has, the likeliest first."""
    trial, network = shortage.trial, shortage.trial.network
    operations = [scenario.operations for scenario in trial.scenarios]
    if network.customers.single_source.any():
        yield Rule(_split_sourcing, places.single_sourcing)
    if network.settings.single_route:
        message = (
            "The setting single_route binds: no one route can carry enough. Turn it off, or widen a route."
        )
        yield Rule(lambda t: replace(t, network=with_settings(t.network, single_route=False)), message)
    if trial.design is None:
        yield from _site_rules(network)
    for part in ("options", "limits"):
        for column in places.KINDS:
            if np.isfinite(getattr(getattr(network, part), column)).any():
                yield Rule(partial(_widen_sites, part, column), partial(places.full_sites, part, column))
    if any(np.isfinite(o.supply.capacity).any() for o in operations):
        yield Rule(partial(_widen_operations, "supply"), partial(places.full_sites, "supply", "capacity"))
    if any(np.isfinite(o.transport.capacity).any() for o in operations):
        yield Rule(partial(_widen_operations, "transport"), places.full_lanes)
    if any(scenario.site_hits or scenario.lane_hits for scenario in trial.scenarios):
        yield Rule(_without_hits, places.hits)
    if trial.design is not None:
        advice = "Another design could serve it. Open more sites or larger options, or let solve choose them."
        yield Rule(lambda t: replace(t, design=None), advice)


def _site_rules(network: Network) -> Iterator[Rule]:
    for index, count in enumerate(network.site_counts):
        if count.max_open < len(count.sites):
            where = f" in the tier {quoted(count.tier)}" if count.tier else ""
            message = f"tiers, max_open: {count.max_open:g} is too few open sites{where}. Allow more."
            yield Rule(partial(_allow_more, index), message)
    if network.sites.must_close.any():
        closed = listed(network.sites.names[site] for site in np.flatnonzero(network.sites.must_close))
        message = f"sites, status: closed sites could help ({closed}). Make them candidates."
        yield Rule(partial(_changed, "sites", must_close=np.zeros(len(network.sites), bool)), message)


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
