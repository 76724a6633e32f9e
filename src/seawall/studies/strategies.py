"""The ways in which a network can be resilient, and the network without each of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seawall.methods.without_rules import without_floors
from seawall.network.model import Network
from seawall.studies.variants import changed, every_operations


def _without_protection(network: Network) -> Network | None:
    options = replace(network.options, protection=np.zeros(len(network.options)))
    return replace(network, options=options) if network.options.protection.any() else None


def _without_repairs(network: Network) -> Network | None:
    return replace(network, repairs=((),) * len(network.options)) if any(network.repairs) else None


def _without_stock(network: Network) -> Network | None:
    """No initial stock, no floors and none carried. A (Q, r) policy is a running cost, and stays."""
    every = {operations.inventory for operations in every_operations(network)}
    if not any(part.initial_stock.any() or (network.periods > 1 and part.exists.any()) for part in every):
        return None
    none = np.broadcast_to(0.0, network.limits.storage_capacity.shape)
    bare = changed(
        without_floors(network), "inventory", lambda part: replace(part, initial_stock=none[:, :, 0])
    )
    return replace(bare, limits=replace(network.limits, storage_capacity=none))


def _without_reserves(network: Network) -> Network | None:
    most = network.reserves.max_quantity
    reserves = replace(network.reserves, max_quantity=np.zeros(most.shape))
    return replace(network, reserves=reserves) if most.any() else None


def _without_surge(network: Network) -> Network | None:
    sites = replace(network.sites, surge_share=np.zeros(len(network.sites)))
    return replace(network, sites=sites) if network.sites.surge_share.any() else None


def _without_lateral_lanes(network: Network) -> Network | None:
    tier = np.array([*network.sites.tier, *[""] * len(network.customers)])
    origin, destination = tier[network.lanes.origin], tier[network.lanes.destination]
    lateral = ((origin == destination) & (origin != ""))[:, None, None]
    if not lateral.any():
        return None
    return changed(network, "transport", lambda part: replace(part, exists=part.exists & ~lateral))


def _without_multiple_sourcing(network: Network) -> Network | None:
    lanes_in = np.bincount(network.lanes.destination, minlength=len(network.places))[len(network.sites) :]
    if not (~network.customers.single_source & (lanes_in > 1)).any():
        return None
    single = network.customers.single_source | (lanes_in > 1)
    return replace(network, customers=replace(network.customers, single_source=single))


WITHOUT: dict[str, Callable[[Network], Network | None]] = {
    "no_protection": _without_protection,
    "no_repairs": _without_repairs,
    "no_stock": _without_stock,
    "no_reserves": _without_reserves,
    "no_surge": _without_surge,
    "no_lateral_lanes": _without_lateral_lanes,
    "no_multiple_sourcing": _without_multiple_sourcing,
}
"""By the name of its case. Each gives None for a network that does not have the strategy."""
