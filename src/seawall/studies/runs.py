"""The cost of a fixed design in one run of a simulation, also where it cannot serve what it must."""

from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods import evaluate
from seawall.methods.without_rules import without_hard_rules
from seawall.network.model import Floats, Network, with_settings
from seawall.results.design import Design
from seawall.results.normal_plan import normal_plan_of
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies.parts import Part
from seawall.studies.study import part_of
from seawall.studies.variants import every_operations, facing, fixes_normal_plan, keeping_stock

_DEARER = 1000.0
"""How much dearer than any delivery an unserved unit is made, so that as few as possible go unserved."""
_PLANNING_TIME = 0.5
"""The share of a run's time in which its normal plan is made."""


def cost_run(world: Network, design: Design, control: Control, demand_differs: bool) -> Part:
    """`world` has at most one scenario. Unserved demand without a penalty is counted, not priced.

    `demand_differs` says that it is not the demand which the design's normal plan was made for.
    """
    unserved, made_up = np.zeros((2, 1 + len(world.scenarios)))
    breaks_rules = False
    outcome = _operate(world, design, control, demand_differs)
    if outcome.summary["status"] == "infeasible":
        price = _high_price(world)
        lenient = _lenient(world, price)
        outcome = _operate(lenient, design, control, demand_differs)
        if outcome.summary["status"] == "infeasible":
            breaks_rules = True
            outcome = _operate(without_hard_rules(lenient), design, control, demand_differs)
        if outcome.tables:
            unserved, made_up = _shortfall(world, outcome, price)
    checked = part_of(outcome)
    part = {key: checked[key] for key in ("status", "verified", "stopped", "notes")}
    if checked["objective"] is None:
        return part
    event = world.scenarios[0] if world.scenarios else None
    time = 1.0 if event is None else event.recovery_time_or_one
    last = outcome.tables["scenarios"].iloc[-1]
    total = checked["investment"] + checked["normal_cost"] + last["increase"]
    return part | {
        "breaks_rules": breaks_rules,
        "event": "" if event is None else event.name,
        "cost": float(total - (1 - time) * made_up[0] - time * made_up[-1]),
        "unserved": float(max(1 - time, 0.0) * unserved[0] + time * unserved[-1]),
        **{key: float(last[key]) for key in ("demand", "lost", "fill_rate")},
    }


def _operate(world: Network, design: Design, control: Control, demand_differs: bool) -> Outcome:
    """Follow a normal plan that knows nothing of this run's event, and then respond to that."""
    if design.normal_plan is None and not fixes_normal_plan(world):
        return evaluate(world, design, control)
    if design.normal_plan is None or demand_differs:
        planned = _plan_without_event(world, design, control.portion(_PLANNING_TIME))
        if not planned.summary["verified"] or not world.scenarios:
            return planned
        design = replace(design, normal_plan=normal_plan_of(planned))
    return evaluate(world, design, control)


def _plan_without_event(world: Network, design: Design, control: Control) -> Outcome:
    """The cheapest normal plan for this run's demand that keeps the design's buffer stock, if any can."""
    calm = facing(world, ())
    unplanned = replace(design, normal_plan=None)
    if design.normal_plan is not None and not world.settings.foresight:
        buffered = evaluate(keeping_stock(calm, design.normal_plan), unplanned, control)
        if buffered.summary["status"] != "infeasible":
            return buffered
    return evaluate(calm, unplanned, control)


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
    names = outcome.tables["scenarios"]["scenario"].tolist()
    penalties = _penalties(world)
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
