"""Among equally cheap plans, those on few lanes."""

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.non_resiliency.router import Router
from seawall.network.model import Scenario
from seawall.parallel.threads import map_threads
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.solver.control import Control


def thin(model: Model, first_stage: FirstStage, design: Design, control: Control) -> Solution | None:
    """The design's cheapest plans, on as few lanes as cost nothing more. `space` is the design's own."""

    def plan(scenario: Scenario) -> Plan | None:
        router = Router(model, first_stage, scenario, first_stage.point(design), control)
        free = router.offer()
        rng = np.random.default_rng(0)
        return free and router.plan(router.shed(free, 0.0, 1e-11 * free.cost + 1e-9, rng, rising=False))

    plans = [plan for plan in map_threads(plan, first_stage.scenarios, control.workers) if plan is not None]
    complete = len(plans) == len(first_stage.scenarios)
    return Solution(model.network, first_stage.scenarios, design, plans) if complete else None
