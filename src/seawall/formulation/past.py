"""What a scenario inherits from the normal plan: all that was done before the scenario is known."""

from dataclasses import dataclass

import numpy as np

from seawall.formulation.arcs import Arcs
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.variables import NO_VARIABLES, Variables
from seawall.network.model import Floats, Ints
from seawall.results.costs import goods_costs
from seawall.results.plan import Entries, Plan, arrival_periods, link_complexity


@dataclass(frozen=True, eq=False)
class Past:
    """Columns that come straight after the first stage's in the scenario's program.

    In an extensive form they are the normal plan's own columns, and are not written again. After a plan that
    is given, they are fixed at its quantities.
    """

    start: int
    """The first period that the scenario decides for itself."""
    arcs: Arcs
    flows: Variables
    supply: Variables
    stock: Variables
    counted_links: Variables
    """The lane-use binaries that count towards non-resiliency. Each one's size is its complexity."""
    cost: Floats
    lower: Floats
    upper: Floats
    normal_columns: Ints | None = None
    """Where each column is in the normal plan's program, unless the plan is given."""
    plan: Plan | None = None
    """The plan that is given. `fixed_cost` and `fixed_complexity` are those of its periods before `start`."""
    fixed_cost: float = 0.0
    fixed_complexity: float = 0.0


def past_of_plan(first_stage: FirstStage, plan: Plan, start: int) -> Past:
    """Return what a given normal plan leaves to a scenario that is known from the period `start`."""
    network = first_stage.network
    normal = first_stage.scenarios[0]
    warm_up = network.transit.warm_up
    early = plan.before(start)
    parts: list[Variables] = []

    def fixed(entries: Entries) -> Variables:
        first = first_stage.size + sum(len(part.column) for part in parts)
        columns = first + np.arange(len(entries.place))
        cells = entries.place, entries.product, entries.period + warm_up
        parts.append(
            Variables(columns, *cells, np.ones(len(columns)), entries.quantity / first_stage.units.quantity)
        )
        return parts[-1]

    flows = fixed(early.flows)
    supply = fixed(early.supply)
    stock = fixed(early.stock.take(early.stock.period == start - 1))
    values = np.concatenate([part.most for part in parts])
    transport = network.operations.transport
    arcs = Arcs(
        lane=flows.place,
        product=flows.product,
        departs=flows.group,
        arrives=arrival_periods(network, normal, early.flows) + warm_up,
        origin=network.lanes.origin[flows.place],
        destination=network.lanes.destination[flows.place],
        lane_capacity=transport.capacity[flows.place, np.maximum(early.flows.period, 0)],
        measure=early.flows.of(transport.measure),
    )
    return Past(
        start=start,
        arcs=arcs,
        flows=flows,
        supply=supply,
        stock=stock,
        counted_links=NO_VARIABLES,
        cost=np.zeros(len(values)),
        lower=values,
        upper=values,
        plan=plan,
        fixed_cost=sum(goods_costs(network, normal, early).values()) / first_stage.units.money,
        fixed_complexity=link_complexity(network, normal, early) if first_stage.limited else 0.0,
    )
