"""Among equally cheap plans, those on few lanes."""

import numpy as np

from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.limited.router import Router
from seawall.network.model import Scenario
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.solver.control import Control
from seawall.solver.threads import map_threads


def thin(model: Model, space: Space, design: Design, control: Control) -> Solution | None:
    """The design's cheapest plans, on as few lanes as cost nothing more. `space` is the design's own."""

    def plan(scenario: Scenario) -> Plan | None:
        router = Router(model, space, scenario, space.point(design), control)
        free = router.offer()
        rng = np.random.default_rng(0)
        return free and router.plan(router.shed(free, 0.0, 1e-11 * free.cost + 1e-9, rng, rising=False))

    plans = [plan for plan in map_threads(plan, space.scenarios, control.workers) if plan is not None]
    complete = len(plans) == len(space.scenarios)
    return Solution(model.network, space.scenarios, design, plans) if complete else None
