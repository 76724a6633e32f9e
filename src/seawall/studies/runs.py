"""The cost of a fixed design in one run of a simulation, also where it cannot serve what it must."""

from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods import evaluate
from seawall.network.model import Floats, Network, with_settings
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies.parts import Part
from seawall.studies.study import part_of
from seawall.studies.variants import every_operations

_DEARER = 1000.0
"""How much dearer than any delivery an unserved unit is made, so that as few as possible go unserved."""


def cost_run(world: Network, design: Design, control: Control) -> Part:
    """`world` has at most one scenario. Unserved demand without a penalty is counted, not priced."""
    outcome = evaluate(world, design, control)
    unserved, made_up = np.zeros((2, 1 + len(world.scenarios)))
    if outcome.summary["status"] == "infeasible":
        price = _high_price(world)
        outcome = evaluate(_lenient(world, price), design, control)
        if outcome.tables:
            unserved, made_up = _shortfall(world, outcome, price)
    checked = part_of(outcome)
    part = {key: checked[key] for key in ("status", "verified", "stopped", "notes")}
    if checked["objective"] is None:
        return part
    event = world.scenarios[0] if world.scenarios else None
    time = 1.0 if event is None else event.span
    last = outcome.tables["scenarios"].iloc[-1]
    total = checked["investment"] + checked["normal_cost"] + last["increase"]
    return part | {
        "event": "" if event is None else event.name,
        "cost": float(total - (1 - time) * made_up[0] - time * made_up[-1]),
        "unserved": float(max(1 - time, 0.0) * unserved[0] + time * unserved[-1]),
        **{key: float(last[key]) for key in ("demand", "lost", "fill_rate")},
    }


def _penalties(world: Network) -> list[tuple[Floats, Any]]:
    """For normal operation and the scenario: the penalties, and where the demand must be served."""
    normal = world.operations.demand.penalty
    others = [scenario.operations.demand.penalty for scenario in world.scenarios]
    return [
        (normal, np.isinf(normal) | world.settings.must_serve_normal),
        *((p, np.isinf(p)) for p in others),
    ]


def _high_price(world: Network) -> float:
    every = every_operations(world)
    rates = [world.sites.handling_cost, world.sites.surge_cost, world.reserves.use_cost]
    for o in every:
        rates += [o.transport.unit_cost, o.supply.unit_cost, o.inventory.holding_cost, o.demand.penalty]
    lumps = max((repair.cost for repairs in world.repairs for repair in repairs), default=0.0)
    dearest = sum(rate[np.isfinite(rate)].max(initial=0.0) for rate in rates)
    dearest *= world.bom.quantity.max(initial=1.0)
    return float(_DEARER * (dearest + lumps / max(o.demand.quantity.max() for o in every))) or 1.0


def _lenient(world: Network, price: float) -> Network:
    every = every_operations(world)
    normal, *others = (
        replace(operations, demand=replace(operations.demand, penalty=np.where(must, price, penalty)))
        for operations, (penalty, must) in zip(every, _penalties(world), strict=True)
    )
    scenarios = tuple(replace(s, operations=o) for s, o in zip(world.scenarios, others, strict=True))
    return replace(with_settings(world, must_serve_normal=False), operations=normal, scenarios=scenarios)


def _shortfall(world: Network, outcome: Outcome, price: float) -> tuple[Floats, Floats]:
    """By scenario: the units that went unserved, and what was charged above their own penalty."""
    names, penalties = outcome.tables["scenarios"]["scenario"].tolist(), _penalties(world)
    customers = {name: index for index, name in enumerate(world.customers.names)}
    unserved, made_up = np.zeros((2, len(names)))
    for row in outcome.tables["lost_sales"].to_dict("records"):
        index = names.index(row["scenario"])
        cell = customers[row["customer"]], world.products.index(row["product"]), row["period"] - 1
        penalty, must = penalties[index]
        if must[cell]:
            unserved[index] += row["quantity"]
            made_up[index] += row["quantity"] * (price - np.nan_to_num(penalty[cell], posinf=0.0))
    return unserved, made_up
