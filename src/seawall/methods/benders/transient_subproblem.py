"""A scenario's LP that is in memory only while it is being solved, for problems whose LPs do not all fit."""

from collections.abc import Callable

import numpy as np

from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.benders import parameters
from seawall.methods.benders.lp_subproblem import LpSubproblem
from seawall.methods.benders.subproblem import Cut, Subproblem
from seawall.network.model import Floats
from seawall.results.plan import Plan
from seawall.solver.control import Control


class TransientSubproblem(Subproblem):
    """Between separations it keeps only the basis, the price of a shortfall, and the plan of a design."""

    def __init__(self, build_model: Callable[[], ScenarioModel], control: Control) -> None:
        self._build_model = build_model
        self._control = control
        scenario_model = build_model()
        self._options = scenario_model.first_stage.chosen
        self._building_work = parameters.LP_BUILDING_WORK_PER_COLUMN * len(scenario_model.program.cost)
        first = LpSubproblem(scenario_model, control)
        self.exact = first.exact
        self.one_off_damage = first.one_off_damage
        self.shortfall_price = first.shortfall_price
        self.work = first.work + self._building_work
        self._basis: object | None = None
        self._plan: Plan | None = None
        self._loaded: LpSubproblem | None = None

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        loaded = LpSubproblem(self._build_model(), self._control, self._basis)
        self._control.work.charge(self._building_work)
        self._loaded = loaded
        try:
            cut, feasibility_cut = super().separate(point)
        finally:
            self._loaded = None
        self._basis = loaded.basis
        options = point[self._options]
        if self.exact and feasibility_cut is None and (options == np.round(options)).all():
            self._plan = loaded.deferred_plan(point)()
        return cut, feasibility_cut

    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        assert self._loaded is not None, "only `separate` asks for a cut"
        self._loaded.shortfall_price = self.shortfall_price
        return self._loaded.cost_cut(point)

    def shortfall_cut(self, point: Floats) -> Cut:
        assert self._loaded is not None, "only `separate` asks for a cut"
        return self._loaded.shortfall_cut(point)

    def deferred_plan(self, point: Floats) -> Callable[[], Plan]:
        plan = self._plan
        assert plan is not None, "the last separation was at this design"
        return lambda: plan
