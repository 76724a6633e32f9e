"""The network as read-only arrays.

Indices count from 0, periods included. A blank cost is 0 and an unlimited capacity is infinite. Arrays by
(place, product, period) may be broadcast views, so copy one before changing it.
"""

from seawall.network.model.arrays import EACH, Bools, Floats, Frozen, Ints, Tables
from seawall.network.model.events import Hazard, LaneHit, Scenario, SiteHit, hit_end
from seawall.network.model.goods import (
    Bom,
    Demand,
    Inventory,
    Limits,
    Operations,
    ProductData,
    Reserves,
    StockFloors,
    Supply,
    Transit,
    Transport,
)
from seawall.network.model.network import Network, with_settings
from seawall.network.model.places import Addresses, Customers, Lanes, Options, Repair, SiteCount, Sites
from seawall.network.model.rules import NO_GROUP, Rule, RuleGroups
from seawall.network.model.settings import Settings

__all__ = [
    "EACH",
    "NO_GROUP",
    "Addresses",
    "Bom",
    "Bools",
    "Customers",
    "Demand",
    "Floats",
    "Frozen",
    "Hazard",
    "Ints",
    "Inventory",
    "LaneHit",
    "Lanes",
    "Limits",
    "Network",
    "Operations",
    "Options",
    "ProductData",
    "Repair",
    "Reserves",
    "Rule",
    "RuleGroups",
    "Scenario",
    "Settings",
    "SiteCount",
    "SiteHit",
    "Sites",
    "StockFloors",
    "Supply",
    "Tables",
    "Transit",
    "Transport",
    "hit_end",
    "with_settings",
]
