"""A quick first plan for a large scenario with binaries, such as thousands of single-sourced demands.

Its relaxation leaves few of them fractional. So those at 1 are kept, and only the choices that remain are
searched (relaxation enforced neighbourhood search). A dive on the full program takes many times as long.
"""

from dataclasses import replace

import numpy as np

from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.methods.linear import solve_linear
from seawall.network.model import Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import MipResult, solve_mip
from seawall.solver.program import Program

_INTEGRALITY_TOLERANCE = 1e-7
_GAP_SHARE = 0.2
"""The plan gets this share of the gap, since the design's own gap needs the rest."""


def round_open_choices(program: Program, scenario_model: ScenarioModel, control: Control) -> MipResult:
    """Return the relaxation's bound, and a point if one is found. A small program or policies get neither."""
    is_small = len(program.cost) < thresholds.SIFTING_FROM_COLUMNS
    if is_small or control.careful or len(scenario_model.pools.column):
        return MipResult()
    relaxed = replace(program, integer=np.zeros_like(program.integer))
    relaxation = solve_linear(relaxed, scenario_model, control)
    if relaxation.values is None:
        return relaxation
    is_one = program.integer & (program.upper == 1) & (relaxation.values > 1 - _INTEGRALITY_TOLERANCE)
    kept = program.fixed(np.flatnonzero(is_one), 1.0)
    held = _held_by_full_rows(kept)
    closer = replace(control, gap=_GAP_SHARE * control.gap)
    values = _solve_free_columns(kept.fixed(held, kept.lower[held]), closer)
    if values is not None:
        integers = np.flatnonzero(program.integer)
        values = _solve_free_columns(program.fixed(integers, np.round(values[integers])), control)
    if values is None:
        return MipResult(bound=relaxation.bound)
    return MipResult("limit", values, float((program.cost * values).sum()) + program.offset, relaxation.bound)


def _held_by_full_rows(program: Program) -> Ints:
    """The columns of the rows that have no negative entry, and are full with all at their lower bounds."""
    matrix = program.matrix
    is_full = (matrix @ program.lower >= program.row_upper) & ((matrix < 0).sum(axis=1) == 0)
    return np.flatnonzero(abs(matrix).T @ is_full)


def _solve_free_columns(program: Program, control: Control) -> Floats | None:
    """The values of all columns, from a program that has only those which are not fixed."""
    free = np.flatnonzero(program.lower < program.upper)
    found = solve_mip(program.around(free, program.lower), control, nodes=1)
    if found.values is None:
        return None
    values = program.lower.copy()
    values[free] = found.values
    return values
