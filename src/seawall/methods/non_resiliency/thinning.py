"""Choosing, among equally cheap plans, those that use few lanes."""

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.non_resiliency.router import SUPPORTS, Router
from seawall.network.model import Scenario
from seawall.parallel.threads import map_threads
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.solver.control import Control

_RELATIVE_PRICE = 1e-11
_ABSOLUTE_PRICE = 1e-9
"""Together these price a link at the level of rounding, so that only one that saves nothing is closed."""


def thin(model: Model, first_stage: FirstStage, design: Design, control: Control) -> Solution | None:
    """The design's cheapest plans, without the links that save nothing.

    `first_stage` must be restricted to the design's options. This gives None where the search does not apply.
    """
    if not SUPPORTS.covers(model.network):
        return None

    def thin_plan(scenario: Scenario) -> Plan | None:
        router = Router(model, first_stage, scenario, first_stage.point(design), control)
        cheapest = router.cheapest_plan()
        if cheapest is None:
            return None
        price = _RELATIVE_PRICE * cheapest.cost + _ABSOLUTE_PRICE
        return router.feasible_plan(router.drop_links(cheapest, price, np.random.default_rng(0)))

    found = map_threads(thin_plan, first_stage.scenarios, control.workers)
    plans = [plan for plan in found if plan is not None]
    if len(plans) < len(found):
        return None
    return Solution(model.network, first_stage.scenarios, design, plans)
