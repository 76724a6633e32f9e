"""How far goods travel in normal operation, and what each leg costs."""

import numpy as np
import pandas as pd

from seawall.results.views.goods import Goods

_ROUND_DISTANCES = np.outer(10.0 ** np.arange(-2, 7), (1, 2.5, 5)).ravel()
_MOST_BANDS = 6


def distance_bands(goods: Goods) -> pd.DataFrame | None:
    """The demand that is served from within some round distances, and within those that rules name."""
    network = goods.network
    flows = goods.flows.take(goods.delivered)
    distance = flows.of(network.operations.transport.distance)
    if not len(distance) or not np.isfinite(distance).all():
        return None
    last = int(np.searchsorted(_ROUND_DISTANCES, distance.max()))
    round_ones = _ROUND_DISTANCES[max(last + 1 - _MOST_BANDS, 0) : last + 1]
    within = np.union1d(round_ones, [rule.within for rule in network.rules if rule.within is not None])
    quantity = np.array([flows.quantity[distance <= limit].sum() for limit in within])
    share = np.minimum(quantity / goods.by_scenario("demand")[0], 1.0)
    return pd.DataFrame({"within": within, "quantity": quantity, "share": share})


def freight(goods: Goods) -> pd.DataFrame:
    """A row for each pair of tiers and route. Only a leg to customers is outbound."""
    network, flows = goods.network, goods.flows
    lanes, transport = network.lanes, network.operations.transport
    tier = np.array([*network.sites.tier, *["customers"] * len(network.customers)], dtype=object)
    costs = goods.normal_costs("flows", flows)
    lateral = network.inside_tier[flows.place]
    rows = pd.DataFrame({
        "leg": np.select([goods.delivered, lateral], ["outbound", "lateral"], "inbound"),
        "from_tier": tier[lanes.origin[flows.place]],
        "to_tier": tier[lanes.destination[flows.place]],
        "route": np.array(lanes.route_names, dtype=object)[lanes.route[flows.place]],
        "quantity": flows.quantity,
        "cost": costs["transport"],
        "duty": costs["duty"],
        "co2": flows.quantity * flows.of(transport.co2),
        "mean_distance": flows.quantity * flows.of(transport.distance),
    })  # fmt: skip
    keys = ["leg", "from_tier", "to_tier", "route"]
    unknown = rows["mean_distance"].isna().groupby([rows[key] for key in keys]).any()
    table = rows.groupby(keys).sum()
    table["mean_distance"] = (table["mean_distance"] / table["quantity"]).mask(unknown)
    return table.reset_index()
