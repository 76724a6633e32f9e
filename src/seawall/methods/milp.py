"""Solving a MILP with inventory policies to a feasible point and a proven bound.

A policy costs a square root of the demand that it serves. The program holds a column for that cost, which
only cuts keep up (see `Pools`), so the solver's objective can be too low. The functions here add the violated
cuts between solves, and charge the policies in full at every point that they return.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seawall.formulation.pools import Pools
from seawall.network.model import Floats, Ints
from seawall.solver.careful import solve_carefully
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import LinearProgram, MipResult, SolverError, solve_mip
from seawall.solver.program import Program

GRACE_SECONDS = 1.5
"""A run that has been stopped gets this much longer to turn the solver's last point into feasible plans."""

POLICY_CUT_VIOLATION = 1e-3
"""In a relaxation, a policy cut that is violated by less than this is not worth another solve."""

_POLICY_CUT_ROUNDS = 30
"""The cuts at the relaxation tail off. Any that are still missing are added between MILP solves."""

_GAP_SHARE = 0.98
"""The solver aims a little inside the gap, so that rounding its point does not leave it just outside."""
_GAP_SHARE_WITH_POLICIES = 0.5
"""The other half of the gap is left for the cost that the policy cuts miss."""

_INTEGRALITY_TOLERANCE = 1e-6
_STRICT_INTEGRALITY_TOLERANCE = 1e-9
"""For a second solve, if the first let goods through big-M rows on binaries that were only nearly 0."""

_DIVE_INTEGRALITY_TOLERANCE = 1e-7
_DIVE_BATCHES = 4
"""A dive fixes up to one in this many fractional variables at a time, which saves solves."""

_GAP_ROUNDING = 1e-9
"""A gap that is met exactly must not be missed through a rounding error."""


def within_gap(objective: float, bound: float, gap: float) -> bool:
    """Return whether there is an incumbent, and the bound proves it optimal within the relative gap."""
    allowed = max(gap, SOLVER_GAP) * abs(objective) * (1 + _GAP_ROUNDING)
    return objective < math.inf and objective - bound <= allowed


def solve_integer(
    program: Program,
    pools: Pools,
    control: Control,
    nodes: int | None = None,
    watch: Callable[[MipResult], None] | None = None,
    start: MipResult | None = None,
) -> MipResult:
    """Solve to the gap, or until one solve has searched this many nodes.

    The point that is returned is exactly integer and has the true policy costs. The status is "optimal" only
    if that point is within the gap. `start` is an incumbent and bound from before, and `watch` hears of the
    solver's progress.
    """
    if not program.integer.any():
        return _solve_continuous(program, control)
    best = start or MipResult()
    try:
        program = _with_policy_cuts(program, pools, control)
    except Stopped:
        return best

    gap_share = _GAP_SHARE_WITH_POLICIES if len(pools.column) else _GAP_SHARE
    tighter = replace(control, gap=max(control.gap, SOLVER_GAP) * gap_share)
    tolerance = _INTEGRALITY_TOLERANCE
    while True:
        if control.careful:
            result = solve_carefully(program, tighter, nodes)
        else:
            result = solve_mip(
                program, tighter, nodes=nodes, start=best.values, watch=watch, tolerance=tolerance
            )
        if result.status == "infeasible" and best.objective == math.inf:
            return result
        best.bound = max(best.bound, min(result.bound, best.objective))
        if result.values is None:
            break
        polished = _polished(program, pools, result.values, control.with_grace(GRACE_SECONDS))
        if polished.objective < best.objective:
            best.values = polished.values
            best.objective = polished.objective
        if within_gap(best.objective, best.bound, control.gap) or result.status == "limit":
            break
        cuts = pools.cuts(result.values)
        if cuts.shape[0]:
            program = program.with_cuts(cuts)
        elif tolerance > _STRICT_INTEGRALITY_TOLERANCE and not control.careful:
            tolerance = _STRICT_INTEGRALITY_TOLERANCE
        else:
            break

    if best.objective == math.inf:
        return MipResult(bound=best.bound)
    return replace(best, status="optimal" if within_gap(best.objective, best.bound, control.gap) else "limit")


def rounded_relaxation(program: Program, pools: Pools, control: Control) -> MipResult:
    """Find a quick point by diving: fix the largest fractions to 1, solve the relaxation again, and repeat.

    The bound is that of the first relaxation. The dive may end without a point.
    """
    if control.careful:
        return MipResult()
    integers = np.flatnonzero(program.integer)
    lp = LinearProgram(_with_policy_cuts(program, pools, control), control)
    if not lp.solve():
        return MipResult("infeasible", bound=math.inf)
    bound = lp.objective
    batches = _DIVE_BATCHES
    while True:
        values = lp.values
        distance = np.abs(values[integers] - np.round(values[integers]))
        fractional = integers[distance > _DIVE_INTEGRALITY_TOLERANCE]
        if len(fractional) == 0:
            polished = _polished(program, pools, values, control)
            return MipResult("limit", polished.values, polished.objective, bound)
        batch = _next_to_fix(fractional, values, batches)
        lp.set_bounds(batch, 1.0, 1.0)
        if lp.solve():
            continue
        if len(batch) > 1:
            # Some of them cannot be 1 together. Free them all, and go on in smaller batches.
            lp.set_bounds(batch, 0.0, 1.0)
            batches *= 2
        else:
            lp.set_bounds(batch, 0.0, 0.0)
        if not lp.solve():
            return MipResult(bound=bound)


def _solve_continuous(program: Program, control: Control) -> MipResult:
    return solve_carefully(program, control) if control.careful else solve_mip(program, control)


def _next_to_fix(fractional: Ints, values: Floats, batches: int) -> Ints:
    """Return a batch of the largest fractions above one half, or the single largest if there is no batch."""
    largest_first = fractional[np.argsort(-values[fractional], kind="stable")]
    above_half = np.count_nonzero(values[fractional] > 0.5)
    return largest_first[: max(1, min(len(fractional) // batches, int(above_half)))]


def _polished(program: Program, pools: Pools, values: Floats, control: Control) -> MipResult:
    """Fix the integers at their rounded values and the policies at their true costs, and solve the rest."""
    integers = np.flatnonzero(program.integer)
    fixed_columns = np.append(integers, pools.column)
    fixed_values = np.append(np.round(values[integers]), pools.costs(values))
    fixed = program.fixed(fixed_columns, fixed_values)
    result = _solve_continuous(fixed, control)
    if result.status != "limit":
        return result
    # Time has run out. The solver's own point is feasible too, within its tolerances.
    values = np.clip(values, fixed.lower, fixed.upper)
    return MipResult("limit", values, float(program.cost @ values) + program.offset)


def _with_policy_cuts(program: Program, pools: Pools, control: Control) -> Program:
    """Return the program with the policy cuts that its LP relaxation violates."""
    if len(pools.column) == 0:
        return program
    if control.careful:
        # This LP only picks valid cuts, so it may be inexact, but it must not be refused.
        with contextlib.suppress(SolverError):
            return _with_policy_cuts(program, pools, replace(control, careful=False))
        return program
    lp = LinearProgram(program, control)
    for _ in range(_POLICY_CUT_ROUNDS):
        if not lp.solve():
            break
        cuts = pools.cuts(lp.values, POLICY_CUT_VIOLATION)
        if cuts.shape[0] == 0:
            break
        lp.add_rows(cuts, 0.0, np.inf)
        program = program.with_cuts(cuts)
    return program
