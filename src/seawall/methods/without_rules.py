"""A network without the rules that restrict its plans. No design costs more in it, so its bounds hold."""

from dataclasses import replace

import numpy as np

from seawall.network import features
from seawall.network.cells import repeated
from seawall.network.model import Network, StockFloors, with_settings

RULES = features.Features().union(
    features.MIN_THROUGHPUT, features.STOCK_FLOORS, features.FLOW_RULES, features.CO2_LIMIT
)


def without_floors(network: Network) -> Network:
    none = repeated(0.0, network.floors.min_stock.shape)
    return replace(network, floors=StockFloors(none, none))


def without_hard_rules(network: Network) -> Network:
    """Without all that binds normal operation only. A rule with a penalty stays."""
    options = replace(network.options, min_throughput=np.zeros(len(network.options)))
    priced = tuple(rule for rule in network.rules if rule.penalty is not None)
    return with_settings(replace(without_floors(network), options=options, rules=priced), max_co2=None)


def without_rules(network: Network) -> Network:
    """Without any of `RULES`."""
    return replace(without_hard_rules(network), rules=())
