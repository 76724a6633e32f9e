"""A quick plan for a large single-sourced scenario, from its LP relaxation.

The relaxation splits few demands, since only a binding limit makes it. The others keep their source, and a
dive settles the few. A dive over all would be slow, because fixing one split demand splits the next.
"""

from dataclasses import replace

import numpy as np

from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.milp import rounded_relaxation
from seawall.solver.control import Control
from seawall.solver.highs import MipResult
from seawall.solver.program import Program
from seawall.solver.sifting import choice_rows, sift

_INTEGRALITY_TOLERANCE = 1e-7


def round_split_demands(program: Program, scenario_model: ScenarioModel, control: Control) -> MipResult:
    """Return a point of the model's program, if one is found, and the bound of its relaxation.

    The first stage must be fixed, and the model must have no inventory policy.
    """
    rows = choice_rows(program, among=scenario_model.row_labels.of("demand"))
    relaxed = sift(program, rows, control)
    if relaxed is None:
        return MipResult()
    values = np.where(program.integer, np.round(relaxed.values), relaxed.values)
    is_fractional = np.abs(values - relaxed.values) > _INTEGRALITY_TOLERANCE
    demands = program.matrix[rows]
    is_unsplit = demands @ is_fractional.astype(float) == 0
    is_kept = program.integer & (demands.T @ is_unsplit.astype(float) > 0)

    free = np.flatnonzero(~is_kept)
    rounded = rounded_relaxation(program.around(free, values), scenario_model.pools, control)
    if rounded.values is None:
        return MipResult(bound=relaxed.objective)
    values[free] = rounded.values
    return replace(rounded, values=values, bound=relaxed.objective)
