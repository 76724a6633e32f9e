"""The one way in for the large linear programs that cost a fixed design."""

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.scenario_model import ScenarioModel
from seawall.solver.control import Control
from seawall.solver.highs import MipResult, solve_mip
from seawall.solver.program import Program


def solve_linear(program: Program, source: ScenarioModel | ExtensiveForm, control: Control) -> MipResult:
    """Solve `source.program` with its first stage's options fixed. The source has the rows' labels."""
    return solve_mip(program, control)
