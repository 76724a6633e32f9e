"""A site uses no more of a product than it has."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder


def use_initial_stock(builder: ScenarioBuilder) -> None:
    """opening stock <= initial_stock * open. What is not needed is written off at once."""
    first_of_horizon = builder.groups.warm_up
    if builder.first_group > first_of_horizon:
        return
    initial = builder.operations.inventory.initial_stock * builder.first_stage.has_site[:, None]
    site, product = np.nonzero(initial)
    cells = (site, product, np.full(len(site), first_of_horizon))
    builder.opening = builder.goods("opening_stock", cells, initial[site, product])
    rows = builder.rows("initial_stock", len(site), upper=0.0, at=cells)
    builder.add(rows, builder.opening.column)
    builder.add_open(rows, site, -builder.opening.most)


def balance_goods(builder: ScenarioBuilder) -> None:
    """stock before + flows in - refused + supply + reserves drawn >= flows out + consumed + stock after

    What is left over is written off. The row is an equation where no cheapest plan needs to have any.
    """
    carried = builder.carried
    gains = (builder.opening, carried, builder.inflows, builder.supply, builder.shipped, builder.consumed)
    losses = (builder.outflows, builder.consumption, builder.stock, builder.refused)
    active = np.zeros(builder.shape, dtype=bool)
    for variables in gains + losses:
        active[variables.cells] = True

    left_over = np.full(builder.shape, np.inf if builder.has_surplus else 0.0)
    if builder.is_followed:  # Stock that was a hedge is dropped once its scenario has not come.
        left_over[carried.cells] = np.inf
    elif builder.past is not None:  # A scenario knows at once what it needs of the stock that it inherits.
        left_over[carried.take(carried.group == builder.first_group).cells] = np.inf
    rows = builder.rows_at("balance", active, 0.0, left_over)
    for variables in gains:
        builder.put(rows, variables)
    for variables in losses:
        builder.put(rows, variables, -1.0)
