"""What it costs to serve each customer with each product, in normal operation.

Each site pools what a product has cost it over the horizon: buying or making it, its components, bringing it
in, holding it, and its share of the site's fixed and operating costs. Whatever leaves the pool takes an equal
share a unit with it. So costs follow the goods through every tier and bill of materials to the customers.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from seawall.network.model import Floats, Ints
from seawall.results.plan import Entries
from seawall.results.views.goods import Goods
from seawall.results.write_offs import consumption, joined

PARTS = ("supply", "inbound_freight", "outbound_freight", "handling", "duty", "co2_price", "holding", "sites")
_PART_OF = {"transport": "inbound_freight", "co2": "co2_price"}

_LEAK = 1e-12
"""Each pool loses this share, so that goods which only go round in a circle leave the equations solvable."""


def cost_to_serve(goods: Goods) -> pd.DataFrame:
    """The costs of idle sites, of closing and of reserves reach no customer, and are left out."""
    network = goods.network
    products = len(goods.products)
    deliveries = goods.flows.take(goods.delivered)
    origin = network.lanes.origin[deliveries.place] * products + deliveries.product
    pools, unit_cost = _unit_costs(goods)
    costs = unit_cost[np.searchsorted(pools, origin)] * deliveries.quantity[:, None]
    costs += _by_part(goods.normal_costs("flows", deliveries), transport="outbound_freight")

    demand = network.operations.demand.quantity.sum(axis=2)
    customer, product = np.nonzero(demand)
    row = np.searchsorted(
        customer * products + product,
        (network.lanes.destination[deliveries.place] - len(goods.sites)) * products + deliveries.product,
    )
    served = _totals(row, deliveries.quantity[:, None], len(customer))[:, 0]
    parts = _totals(row, costs, len(customer))
    table = pd.DataFrame({
        "customer": goods.customers[customer].to_numpy(),
        "product": goods.products[product].to_numpy(),
        "demand": demand[customer, product],
        "served": served,
        "cost": parts.sum(axis=1),
        "cost_per_unit": parts.sum(axis=1) / np.where(served > 0, served, np.nan),
        **dict(zip(PARTS, parts.T, strict=True)),
    })  # fmt: skip
    if np.isfinite(price := network.product_data.price).any():
        table["revenue"] = served * price[product]
        table["margin"] = table["revenue"] - table["cost"]
    return table


def _totals(group: Ints, values: Floats, groups: int) -> Floats:
    return np.column_stack([np.bincount(group, column, groups)[:groups] for column in values.T]).astype(float)


def _by_part(costs: dict[str, Floats], **renamed: str) -> Floats:
    """By (entry, part)."""
    parts = np.zeros((len(next(iter(costs.values()))), len(PARTS)))
    for name, cost in costs.items():
        parts[:, PARTS.index((_PART_OF | renamed).get(name, name))] += cost
    return parts


def _unit_costs(goods: Goods) -> tuple[Ints, Floats]:
    """The pools, as `site * products + product` in order, and the cost of a unit from each, by part."""
    network = goods.network
    flows = goods.flows
    products = len(goods.products)
    supply, stock = (goods.entries(goods.normal(name)) for name in ("supply", "stock"))
    consumed, made = consumption(network, supply)
    transfers = flows.take(~goods.delivered)
    shipped = flows._replace(place=network.lanes.origin[flows.place])
    received = transfers._replace(place=network.lanes.destination[transfers.place])
    policies = goods.entries(goods.normal("policies"), "cost")
    every = (shipped, received, supply, consumed, stock, policies)
    pools = np.unique(np.concatenate([entries.place * products + entries.product for entries in every]))
    if not len(pools):
        return pools, np.zeros((0, len(PARTS)))

    def pool(entries: Entries) -> Ints:
        return np.searchsorted(pools, entries.place * products + entries.product)

    charges = (
        (supply, goods.normal_costs("supply", supply)),
        (received, goods.normal_costs("flows", transfers)),
        (stock, goods.normal_costs("stock", stock)),
        (policies, {"holding": policies.quantity}),
        (shipped, {"sites": _site_costs(goods, shipped)}),
    )
    own = sum(_totals(pool(entries), _by_part(costs), len(pools)) for entries, costs in charges)
    outgoing = joined(shipped, consumed)
    used = np.bincount(pool(outgoing), outgoing.quantity, len(pools))
    source = np.concatenate([pool(shipped)[~goods.delivered], pool(consumed)])
    target = np.concatenate([pool(received), pool(supply)[made]])
    leaving = np.where(used > 0, used, 1.0) * (1 + _LEAK)
    share = np.concatenate([transfers.quantity, consumed.quantity]) / leaving[source]
    passed_on = sparse.csc_array((share, (target, source)), shape=(len(pools), len(pools)))
    pooled = splu(sparse.csc_array(sparse.eye_array(len(pools)) - passed_on)).solve(np.asarray(own))
    return pools, pooled / leaving[:, None]


def _site_costs(goods: Goods, shipped: Entries) -> Floats:
    """Each shipment's share of its site's fixed and operating costs, by the site's own basis."""
    network = goods.network
    option = goods.option[shipped.place]
    cost = network.options.fixed_cost[option] + network.periods * network.options.operating_cost[option]
    amount = shipped.quantity * network.sites.measure[shipped.place, shipped.product]
    total = np.bincount(shipped.place, amount)[shipped.place]
    return np.asarray(cost * amount / np.where(total > 0, total, 1.0))
