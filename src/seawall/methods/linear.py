"""The one way in for the large linear programs that cost a fixed design."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.methods.l_shaped import Bracket, solve_l_shaped
from seawall.network.model import Floats, Ints
from seawall.solver.control import Control, Stopped
from seawall.solver.highs import MipResult, solve_mip
from seawall.solver.program import Program
from seawall.solver.sifting import choice_rows, sift

_L_SHAPED_GAP_SHARE = 0.2
"""One design's LP may use up this share of the run's gap."""


def solve_linear(program: Program, source: ScenarioModel | ExtensiveForm, control: Control) -> MipResult:
    """Solve `source.program` with its first stage's options fixed.

    The quick ways to solve a large one cannot prove that there is no solution. That is left to the whole LP.
    """
    if len(program.cost) < thresholds.SIFTING_FROM_COLUMNS or control.careful:
        return solve_mip(program, control)
    rows = choice_rows(program, among=source.row_labels.of("demand"))
    # The rows of CVaR hold every scenario's cost, and its threshold has no lower bound.
    falls_apart = isinstance(source, ExtensiveForm) and not source.first_stage.risk.tail_weight
    try:
        found = solve_large(program, rows, source.column_labels.scenario if falls_apart else None, control)
    except Stopped:
        return MipResult()
    if found is None:
        return solve_mip(program, control)
    return MipResult("optimal", found.values, found.objective, found.bound)


def solve_large(
    program: Program,
    demand_rows: Ints,
    scenario: NDArray[np.integer[Any]] | None,
    control: Control,
    guess: Floats | None = None,
    ceiling: float = math.inf,
) -> Bracket | None:
    """Solve by sifting, or by the L-shaped method where `scenario` labels the columns of many scenarios.

    `guess` is a guess at the duals. A bound of `ceiling` is enough. None means that no solution was found.
    """
    is_large = len(program.cost) >= thresholds.L_SHAPED_FROM_COLUMNS
    if scenario is not None and is_large and scenario.max() >= thresholds.L_SHAPED_FROM_SCENARIOS:
        closely = replace(control, gap=_L_SHAPED_GAP_SHARE * control.gap)
        bracket = solve_l_shaped(program, demand_rows, scenario.astype(np.int64), closely, guess, ceiling)
        if bracket is not None:
            return bracket
    vertex = sift(program, demand_rows, control, guess)
    return None if vertex is None else Bracket(*vertex, bound=vertex.objective)
