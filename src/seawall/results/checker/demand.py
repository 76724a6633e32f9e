"""Each demand is delivered or lost, by the rules of must-serve and single sourcing."""

import numpy as np

from seawall.network.model import Ints
from seawall.results.checker.cells import rows_by_group
from seawall.results.checker.findings import differs, exceeds
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows

_AXES = ("scenario", "customer", "product", "period")


def check_demand(plans: Plans) -> Rows:
    """Returns the `demand` and `lost` of every (scenario, customer, product, period) that has either."""
    found = plans.found
    deliveries = plans.deliveries
    lost_sales = plans.rows["lost_sales"]
    early = deliveries.at["period"] < 0
    where = {axis: deliveries.at[axis] for axis in _AXES}
    found.flag("warm_up", early, "{} are delivered before there is demand.", deliveries["quantity"], **where)
    deliveries = deliveries.where(~early)
    cells = plans.cells(" ".join(_AXES), _demanded(plans), deliveries.at, lost_sales.at)
    at = cells.at
    demand = plans.data("demand.quantity", at) * plans.demand_factor[at["scenario"]]
    served = cells.sum(deliveries.at, deliveries["quantity"])
    lost = cells.sum(lost_sales.at, lost_sales["quantity"])
    message = "{} delivered and {} lost do not make the demand of {}."
    found.flag("demand", differs(served + lost, demand, plans.floor), message, served, lost, demand, **at)

    required = np.isinf(plans.data("demand.penalty", at))
    required |= plans.network.settings.must_serve_normal & (at["scenario"] == 0)
    unserved = required & exceeds(served + lost, served, plans.floor)
    found.flag("must_serve", unserved, "{} are lost of a demand that must be served.", lost, **at)

    single = plans.network.customers.single_source[at["customer"]]
    lanes = cells.count(deliveries.at)
    found.flag("single_source", single & (lanes > 1), "it comes over {} lanes.", lanes, **at)
    partial = single & (lanes == 1) & differs(served, demand, plans.floor)
    found.flag("single_source", partial, "{} of {} come, not all or none.", served, demand, **at)
    return Rows(at, {"demand": demand, "lost": lost})


def _demanded(plans: Plans) -> dict[str, Ints]:
    """Every (scenario, customer, product, period) with some demand."""
    versions, which = plans.variants["demand"]
    parts = []
    for version, scenarios in zip(versions, rows_by_group(which, len(versions)), strict=True):
        cells = np.nonzero(version.quantity)
        parts.append([np.repeat(scenarios, len(cells[0])), *(np.tile(c, len(scenarios)) for c in cells)])
    return {axis: np.concatenate([part[i] for part in parts]) for i, axis in enumerate(_AXES)}
