"""The one way in for the large linear programs that cost a fixed design."""

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.solver.control import Control, Stopped
from seawall.solver.highs import MipResult, solve_mip
from seawall.solver.program import Program
from seawall.solver.sifting import choice_rows, sift


def solve_linear(program: Program, source: ScenarioModel | ExtensiveForm, control: Control) -> MipResult:
    """Solve `source.program` with its first stage's options fixed.

    A large one is sifted. Sifting cannot prove that there is no solution, so that is left to the whole LP.
    """
    if len(program.cost) >= thresholds.SIFTING_FROM_COLUMNS and not control.careful:
        rows = choice_rows(program, among=source.row_labels.of("demand"))
        try:
            vertex = sift(program, rows, control)
        except Stopped:
            return MipResult()
        if vertex is not None:
            return MipResult("optimal", vertex.values, vertex.objective, vertex.objective)
    return solve_mip(program, control)
