"""Normal operation emits at most `max_co2`."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import joined


def limit_co2(builder: ScenarioBuilder) -> None:
    """co2 * flows + co2 * supply <= max_co2, over the warm-up and the horizon"""
    limit = builder.network.settings.max_co2
    if limit is None or not builder.scenario.normal:
        return
    flows = builder.all_flows
    supply = builder.all_supply
    flow_rates = builder.data_at(lambda operations: operations.transport.co2, flows)
    supply_rates = builder.data_at(lambda operations: operations.supply.co2, supply)
    goods = joined(flows, supply)
    rates = np.concatenate([flow_rates, supply_rates]) * builder.groups.length[goods.group]
    if not rates.any():
        return
    # CO2 may be in grams or in kilotonnes, so the row is scaled by a typical rate.
    typical = float(np.median(rates[rates > 0]))
    emitted = goods.times(rates / typical).take(rates > 0)
    allowed = limit / typical / builder.units.quantity
    row = builder.rows("max_co2", 1, upper=allowed)
    builder.add(row, emitted.column, emitted.size)
    builder.make_elastic("max_co2", row, emitted.most.sum() - allowed, sign=-1.0)
