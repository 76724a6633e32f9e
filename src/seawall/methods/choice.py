"""Choosing a method from the size and shape of the problem, and running it."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods import thresholds
from seawall.methods.aggregation import search as aggregation
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.decomposition import Decomposition
from seawall.methods.benders.recourse import suits_kernels
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.non_resiliency.layout_search import solve_limited
from seawall.results.design import Design
from seawall.solver.control import Control
from seawall.solver.highs import SolverError

FELL_BACK = "Rounding errors spoilt the decomposition, so the extensive form took over."

_LIMIT_TOLERANCE = 1e-9
"""A site that meets the limit on non-resiliency exactly must not be ruled out by a rounding error."""


def choose_method(first_stage: FirstStage) -> str:
    """Return the method that "auto" stands for: the extensive form if it is small, else the decomposition."""
    if suits_aggregation(first_stage):
        return "benders"
    if first_stage.coupled:  # The ordinary cuts have foresight, so they would leave many designs to cost.
        return "extensive"
    if first_stage.flows < thresholds.DECOMPOSITION_FROM_FLOWS and not suits_kernels(first_stage):
        return "extensive"
    return "benders"


def suits_aggregation(first_stage: FirstStage) -> bool:
    """Return whether the decomposition should take its cuts from the aggregated subproblem."""
    network = first_stage.network
    if not aggregation.SUPPORTS.covers(network) or first_stage.normal_plan is not None:
        return False
    if first_stage.coupled:
        return first_stage.flows >= thresholds.COUPLED_AGGREGATION_FROM_FLOWS
    flows_of_one = first_stage.flows / len(first_stage.scenarios)
    if network.periods == 1 or flows_of_one < thresholds.AGGREGATION_FROM_FLOWS or suits_kernels(first_stage):
        return False
    is_mostly_calm = _disrupted_share(first_stage) <= thresholds.AGGREGATION_UP_TO_DISRUPTED_SHARE
    return is_mostly_calm or flows_of_one >= thresholds.AGGREGATION_ALWAYS_FROM_FLOWS


def _disrupted_share(first_stage: FirstStage) -> float:
    """Return the expected share of the periods in which any hit is active."""
    periods = first_stage.network.periods
    share = 0.0
    for scenario, weight in zip(first_stage.scenarios, first_stage.risk.mean_cost_weights, strict=True):
        is_hit = np.zeros(periods, dtype=bool)
        for site_hit in scenario.site_hits:
            is_hit[site_hit.start : periods if site_hit.lasting else site_hit.end] = True
        for lane_hit in scenario.lane_hits:
            is_hit[lane_hit.start : lane_hit.end] = True
        share += weight * float(is_hit.mean())
    return share


def solve_first_stage(
    model: Model,
    first_stage: FirstStage,
    control: Control,
    method: str = "auto",
    starts: Sequence[Design] = (),
    ceiling: float = math.inf,
    steps: float = math.inf,
    pool: CutPool | None = None,
    floor: float = 0.0,
) -> Found:
    """Find the best design that the first stage allows, for its fixed list of scenarios.

    The extensive form needs none of the arguments after `method`. A search tries the designs in `starts`
    first, passes over those that cost `ceiling` or more, and gives up after `steps` steps. `pool` carries
    cuts from one decomposition to the next. `floor` is a lower bound that is already proven, which the search
    under a limit on non-resiliency can use.
    """
    if first_stage.limited:
        first_stage = _without_sites_beyond_the_limit(first_stage)
    if method == "auto":
        method = choose_method(first_stage)
    has_no_choice = len(first_stage.options) == 0 or first_stage.normal_plan is not None
    if method == "extensive" or control.careful or has_no_choice:
        return solve_extensive(model, first_stage, control)
    if first_stage.limited:
        return solve_limited(model, first_stage, control, starts, floor, ceiling, steps)

    if suits_aggregation(first_stage):
        with contextlib.suppress(SolverError):
            aggregated = aggregation.solve_aggregated(model, first_stage, control, starts, ceiling, steps)
            if aggregated is not None and aggregated.is_consistent:
                return aggregated

    decomposition = Decomposition(model, first_stage, control, ceiling, pool)
    with contextlib.suppress(SolverError):
        found = decomposition.run(starts, steps)
        if found.is_consistent:
            return found
    # Rounding errors have spoilt the cuts. The incumbent is feasible, but the bound needs another proof.
    if first_stage.flows > thresholds.EXTENSIVE_FALLBACK_UP_TO_FLOWS:
        raise SolverError("rounding errors spoilt the decomposition. Look for numbers of extreme size.")
    incumbent = Found(decomposition.best_solution(), notes=(FELL_BACK,))
    return incumbent.merged(solve_extensive(model, first_stage, control))


def _without_sites_beyond_the_limit(first_stage: FirstStage) -> FirstStage:
    """Drop each site whose complexity, with that of those that must open, exceeds `max_non_resiliency`."""
    complexity = first_stage.network.sites.complexity
    left = first_stage.limit - complexity[first_stage.must_open].sum()
    can_open = first_stage.must_open | (complexity <= left + _LIMIT_TOLERANCE)
    return replace(first_stage, options=first_stage.options[can_open[first_stage.site]])
