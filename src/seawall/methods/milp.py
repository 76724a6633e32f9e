"""Solving a program with whole choices and policy costs to a real point and a proven bound."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seawall.formulation.rules.policies import Pools
from seawall.network.model import Floats
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import LinearProgram, MipResult, solve_mip
from seawall.solver.program import Program


def within_gap(objective: float, bound: float, gap: float) -> bool:
    return objective < math.inf and objective - bound <= max(gap, SOLVER_GAP) * abs(objective) * (1 + 1e-9)


def solve_integer(
    program: Program, pools: Pools, control: Control, nodes: int | None = None,
    watch: Callable[[MipResult], None] | None = None, start: MipResult | None = None,
) -> MipResult:  # fmt: skip
    """The point is exactly whole, with true policy costs. The status is "optimal" only within the gap."""
    if not program.integer.any():
        return solve_mip(program, control)
    best, tolerance = start or MipResult(), 1e-6
    try:
        program = _with_relaxed_cuts(program, pools, control)
    except Stopped:
        return best
    aim = replace(control, gap=max(control.gap, SOLVER_GAP) * (0.5 if len(pools.column) else 0.98))
    while True:
        found = solve_mip(program, aim, nodes=nodes, start=best.values, watch=watch, tolerance=tolerance)
        if found.status == "infeasible" and best.objective == math.inf:
            return found
        best.bound = max(best.bound, min(found.bound, best.objective))
        if found.values is None:
            break
        real = made_real(program, pools, found.values, control.with_grace(1.5))
        if real.objective < best.objective:
            best.values, best.objective = real.values, real.objective
        if within_gap(best.objective, best.bound, control.gap) or found.status == "limit":
            break
        cuts = pools.cuts(found.values)
        if cuts.shape[0]:
            program = program.with_cuts(cuts)
        elif tolerance > 1e-9:  # the solver has leant on choices that were only nearly whole
            tolerance = 1e-9
        else:
            break
    if best.objective == math.inf:
        return MipResult(bound=best.bound)
    return replace(best, status="optimal" if within_gap(best.objective, best.bound, control.gap) else "limit")


def made_real(program: Program, pools: Pools, values: Floats, control: Control) -> MipResult:
    """Round the whole choices, charge the policies in full, and solve again for the rest."""
    whole = np.flatnonzero(program.integer)
    fixed = program.fixed(
        np.append(whole, pools.column), np.append(np.round(values[whole]), pools.costs(values))
    )
    found = solve_mip(fixed, control)
    if (
        found.status == "limit"
    ):  # out of time: the solver's own point is a real plan too, within its tolerances
        values = np.clip(values, fixed.lower, fixed.upper)
        return MipResult("limit", values, float(program.cost @ values) + program.offset)
    return found


def _with_relaxed_cuts(program: Program, pools: Pools, control: Control) -> Program:
    """The program with the policy cuts that its relaxation asks for."""
    if not len(pools.column):
        return program
    lp = LinearProgram(program, control)
    for _ in range(30):
        if not lp.solve() or not (cuts := pools.cuts(lp.values, 1e-3)).shape[0]:
            break
        lp.add_rows(cuts, 0.0, np.inf)
        program = program.with_cuts(cuts)
    return program


def rounded_relaxation(program: Program, pools: Pools, control: Control) -> MipResult:
    """A quick point and bound: solve the relaxation, and fix its largest fractions to 1 in turns."""
    whole = np.flatnonzero(program.integer)
    lp = LinearProgram(_with_relaxed_cuts(program, pools, control), control)
    if not lp.solve():
        return MipResult("infeasible", bound=math.inf)
    bound, share = lp.objective, 4
    while True:
        values = lp.values
        fractional = whole[np.abs(values[whole] - np.round(values[whole])) > 1e-7]
        if not len(fractional):
            real = made_real(program, pools, values, control)
            return MipResult("limit", real.values, real.objective, bound)
        fractional = fractional[np.argsort(-values[fractional], kind="stable")]
        picked = fractional[: max(1, min(len(fractional) // share, int((values[fractional] > 0.5).sum())))]
        lp.set_bounds(picked, 1.0, 1.0)
        if lp.solve():
            continue
        lp.set_bounds(picked, 0.0, float(len(picked) > 1))
        share *= 2 if len(picked) > 1 else 1
        if not lp.solve():
            return MipResult(bound=bound)
