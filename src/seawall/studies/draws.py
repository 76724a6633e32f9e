"""One run of a simulation: demand, costs and an event, drawn afresh and the same for every design."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from seawall.methods.without_rules import without_hard_rules
from seawall.network.events import known_from
from seawall.network.model import Floats, Ints, Network, Scenario, with_settings
from seawall.scenarios.sets import failure_hit, failure_weight, sample
from seawall.studies.variants import changed, facing

_STREAM = 4
"""Keeps these draws apart from those that designs are made on."""


class Spreads(NamedTuple):
    demand: float
    cost: float


def draw(network: Network, spreads: Spreads, run: int, opened: Ints) -> Network:
    """The network as it turns out in this run: with one scenario, or with none if nothing happens."""
    rng = np.random.default_rng([network.settings.seed, _STREAM, run])
    event = _event(network, rng, opened)
    normal = network.operations
    world = with_settings(facing(network, [] if event is None else [event]), max_non_resiliency=None)

    def factors(spread: float, *shape: int) -> Floats:
        return 1.0 + spread * rng.uniform(-1.0, 1.0, shape)

    more = factors(spreads.demand, *normal.demand.quantity.shape)
    world = changed(
        world, "demand", lambda part: replace(part, quantity=part.quantity * more, std=part.std * more)
    )
    if spreads.cost:
        by_site = factors(spreads.cost, len(network.sites), len(network.products), 1)
        world = _dearer(world, "supply", "base_cost", by_site)
        world = _dearer(world, "transport", "freight", factors(spreads.cost, len(network.lanes), 1, 1))
    if event is not None and event.recovery_time is None and _is_foreseen(network):
        # Normal operation does not happen, so it needs no plan.
        idle = replace(normal.demand, quantity=np.broadcast_to(0.0, more.shape))
        world = without_hard_rules(world)
        world = replace(world, operations=replace(world.operations, demand=idle))
    return world


def _is_foreseen(network: Network) -> bool:
    """Whether an event's plan owes nothing to the normal one."""
    return not network.transit.warm_up and (network.settings.foresight or network.periods == 1)


def _dearer(network: Network, name: str, price: str, factors: Floats) -> Network:
    """Scale one price within the unit cost. Duty and the price of CO2 stay as they are."""

    def change(part: Any) -> Any:
        old = getattr(part, price)
        return replace(part, unit_cost=part.unit_cost + old * (factors - 1), **{price: old * factors})

    return changed(network, name, change)


def _event(network: Network, rng: np.random.Generator, opened: Ints) -> Scenario | None:
    pick = rng.random()
    order = rng.permutation(len(network.sites))
    seed = int(rng.integers(2**62))
    event: Scenario | None
    if network.settings.max_failures:
        event = _failure(network, pick, order[np.isin(order, opened)])
    elif network.hazards:
        event = next((replace(s, name=s.name.removesuffix(" #1")) for s in sample(network, 1, seed)), None)
    else:
        edges = np.cumsum([scenario.probability for scenario in network.scenarios])
        event = (*network.scenarios, None)[np.searchsorted(edges, pick, side="right")]
    # Its probability plays no part in its cost, but times the recovery time it may not exceed 1.
    return event and replace(event, probability=1 / max(event.recovery_time_or_one, 1.0))


def _failure(network: Network, pick: float, order: Ints) -> Scenario | None:
    """Failure sets depend on the design. Each loses the first of its sites in one shared random order."""
    most = network.settings.max_failures
    count = len(order)
    if not count:
        return None
    weights = [(most + 1 - n) * math.comb(count, n) / failure_weight(most, count) for n in range(1, most + 1)]
    sites = sorted(order[: 1 + np.searchsorted(np.cumsum(weights), pick, side="right")].tolist())
    name = " + ".join(network.sites.names[site] for site in sites)
    hits = tuple(failure_hit(network, site) for site in sites)
    known = known_from(hits[0].start, 0, network.periods)
    return Scenario(name, 1.0, network.operations, site_hits=hits, known_from=known)
