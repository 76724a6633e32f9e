"""How near a plan can come to a requirement that none meets, while it keeps to the others."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.extensive import extensive_form
from seawall.methods.infeasibility.requirements import Requirement, keeping
from seawall.methods.infeasibility.shortage import MOST_NODES, Trial
from seawall.network.model import Bools, Network, Rule
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.rule_amounts import standings
from seawall.solver.control import Control, Stopped
from seawall.solver.highs import solve_mip
from seawall.solver.program import Builder, Program

_WEIGHT_OF_THE_REST = 1e-3
"""The worst miss counts first. The others together have this weight, so none is missed for nothing."""

SHARE_STEPS = 10_000
"""The best share is found to a hundredth of a per cent."""
_STEP_DECIMALS = 3
"""A share that is within so many decimals of a step is on it, but for the solver's tolerances."""


class Nearest(NamedTuple):
    """A design with its normal plan, which misses one requirement."""

    design: Design
    plan: Plan
    is_best: bool
    """False if the search ended before it had proven that none comes nearer."""


def design_that_keeps(trial: Trial, kept: Sequence[Requirement], control: Control) -> Design | None:
    """Return one that also serves the trial's scenarios, or None. This raises `Stopped` if it cannot tell."""
    control.check()
    model, first_stage = replace(trial, network=keeping(trial.network, kept)).model_and_first_stage()
    program = extensive_form(model, first_stage).program
    found = solve_mip(replace(program, cost=0.0 * program.cost, offset=0.0), control, nodes=MOST_NODES)
    if found.values is not None:
        return first_stage.design(found.values)
    if found.status != "infeasible":
        raise Stopped
    return None


def nearest(
    trial: Trial, missed: Requirement, kept: Sequence[Requirement], control: Control
) -> Nearest | None:
    """Return the plan whose worst miss is the smallest, or None if no plan keeps to the others."""
    control.check()
    network = keeping(trial.network, [*kept, missed])
    family = f"{missed.column}_shortfall"
    if missed.rule is not None:
        # With a penalty, the rule gets columns that no other rule has.
        network = replace(network, rules=(*network.rules[:-1], missed.as_rule(penalty=0.0)))
        family = f"rule_{missed.column}_missed"
    model, first_stage = replace(trial, network=network).model_and_first_stage()
    form = extensive_form(model, first_stage, relaxed=True)
    labels = form.column_labels
    misses = labels.of(family) & (labels.scenario == 0)
    upper = form.program.upper.copy()
    for scenario_model, columns in zip(form.scenario_models, form.columns, strict=True):
        upper[columns[scenario_model.shortfalls.column]] = 0.0
    upper[misses] = form.program.upper[misses]

    found = solve_mip(
        _minimising_the_worst(replace(form.program, upper=upper), misses), control, nodes=MOST_NODES
    )
    if found.values is not None:
        values = found.values[:-1]
        return Nearest(first_stage.design(values), form.plans(values)[0], found.status == "optimal")
    if found.status != "infeasible":
        raise Stopped
    return None


def _minimising_the_worst(program: Program, misses: Bools) -> Program:
    """Return the program with one more column, which is at least each of the misses."""
    columns = np.flatnonzero(misses)
    builder = Builder()
    cost = misses * _WEIGHT_OF_THE_REST / max(len(columns), 1)
    builder.columns(len(cost), cost, program.lower, program.upper, program.integer)
    worst = builder.columns(1, 1.0, 0.0, program.upper[columns].max(initial=0.0))
    entries = sparse.coo_array(program.matrix)
    rows = builder.rows(len(program.row_lower), program.row_lower, program.row_upper)
    builder.add(rows[entries.row], entries.col, entries.data)
    rows = builder.rows(len(columns), lower=0.0)
    builder.add(rows, worst)
    builder.add(rows, columns, -1.0)
    return builder.program()


def worst_group(network: Network, trial: Trial, rule: Rule, plan: Plan) -> tuple[int, float]:
    """Return the group that is furthest from the rule's one bound, with its amount or its share."""
    (standing,) = standings(network, trial.scenarios[0], plan, rule)
    value = standing.amount
    holds = standing.holds
    if standing.base is not None:
        has_base = standing.base > 0
        holds = has_base | (standing.shortfall > 0)
        value = np.divide(value, standing.base, out=np.ones(len(value)), where=has_base)
    badness = np.where(holds, value if standing.bound.startswith("max") else -value, -np.inf)
    group = int(np.argmax(badness))
    return group, float(value[group])


def best_share(
    trial: Trial, missed: Requirement, kept: Sequence[Requirement], reached: float, control: Control
) -> tuple[float, bool]:
    """Return the best share that was found by bisection from one that is `reached`, and whether it is proven.

    The plan with the smallest miss in units need not have the best share, since bases differ and can grow.
    """
    assert missed.rule is not None
    sign = -1 if missed.is_upper_bound else 1
    possible = int(np.floor(round(sign * reached * SHARE_STEPS, _STEP_DECIMALS)))
    impossible = int(np.ceil(round(sign * getattr(missed.rule, missed.column) * SHARE_STEPS, _STEP_DECIMALS)))
    # The share that was reached is often the best, which one step further shows at once.
    step = possible + 1
    try:
        while possible < step < impossible:
            changed = missed._replace(rule=missed.as_rule(**{missed.column: abs(step) / SHARE_STEPS}))
            if design_that_keeps(trial, [*kept, changed], control) is None:
                impossible = step
            else:
                possible = step
            step = (possible + impossible) // 2
    except Stopped:
        return abs(possible) / SHARE_STEPS, False
    return abs(possible) / SHARE_STEPS, True
