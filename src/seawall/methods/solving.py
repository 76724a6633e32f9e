"""Finding a design, and costing a given one."""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.candidate import MAX_EFFORT, Candidate
from seawall.methods.choice import SMALL, choose_method, solve_first_stage
from seawall.methods.finish import outcome_of
from seawall.methods.found import Found
from seawall.methods.max_failures.site_search import EXHAUSTIVE_SITES, solve_failures
from seawall.methods.milp import within_gap
from seawall.methods.non_resiliency.thinning import thin
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.scenarios.risk import refuse_ill_posed
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control, Stopped

METHODS = ("auto", "extensive", "benders", "aldrighetti")


def solve(
    network: Network, control: Control, method: str = "auto", *, starts: Sequence[Design] = (),
    q: int = 5, n: int | None = None, steps: float = math.inf, floor: float = 0.0,
) -> Outcome:  # fmt: skip
    """The best design. `starts` are designs to try first, and a search gives up after so many `steps`.

    `q` and `n` steer the method "aldrighetti". `floor` is a bound that is already proven.
    """
    began, model = time.monotonic(), Model(network)
    if method not in METHODS:
        raise InputError(f'there is no method "{method}". Use one of: {", ".join(METHODS)}.')
    with model.runner:
        if network.settings.max_failures:
            found = solve_failures(model, control, method, starts, q, n, steps)
            method = "site_search" if method == "auto" else method
        elif method == "aldrighetti":
            raise InputError(
                'the method "aldrighetti" needs max_failures. Set it, or leave the method on "auto".'
            )
        else:
            first_stage = _first_stage(model, ())
            method = choose_method(first_stage) if method == "auto" else method
            found = solve_first_stage(model, first_stage, control, method, starts, steps=steps, floor=floor)
    return outcome_of(network, found, control, "solve", method, began)


def evaluate(network: Network, design: Design, control: Control) -> Outcome:
    """The cheapest plans for a design. The bound is on that design's cost, not on the network's optimum."""
    began, model = time.monotonic(), Model(network)
    _refuse_disallowed(network, design)
    first_stage = _first_stage(model, design.sites(network).tolist()).restricted(design.options)
    first_stage = replace(first_stage, held=design.reserves)
    with model.runner:
        joint = first_stage.limit < math.inf or (design.reserves is None and not first_stage.separable)
        found = (
            solve_first_stage(model, first_stage, control)
            if joint
            else _cost_apart(model, first_stage, design, control)
        )
    return outcome_of(network, found, control, "evaluate", "evaluate", began)


def _cost_apart(model: Model, first_stage: FirstStage, design: Design, control: Control) -> Found:
    candidate = Candidate(model, first_stage, design, settled=True)
    while candidate.effort < MAX_EFFORT and not control.stopped and candidate.found.bound < math.inf:
        candidate.refine(control)
        control.report("costing", candidate.found.objective, candidate.found.bound)
        if within_gap(candidate.found.objective, candidate.found.bound, control.gap):
            break
    candidate.finish(control)
    return candidate.found


def flows_of(network: Network) -> int:
    """How many flows all scenarios together may have: the size of the problem."""
    opened = np.flatnonzero(~network.sites.must_close).tolist()[:EXHAUSTIVE_SITES]
    return Model(network).first_stage(scenarios_of(network, opened)).flows


def is_small(network: Network) -> bool:
    """Whether one program for all scenarios is within easy reach."""
    return flows_of(network) < SMALL


def thinned(outcome: Outcome, design: Design, control: Control) -> Outcome:
    """A solve's outcome again, with plans that cost no more and use fewer lanes if there are any."""
    network, summary, began = outcome.network, outcome.summary, time.monotonic()
    model = Model(network)
    first_stage = _first_stage(model, design.sites(network).tolist()).restricted(design.options)
    with contextlib.suppress(Stopped):
        solution = None if first_stage.limited else thin(model, first_stage, design, control)
        fewer = solution is not None and sum(solution.non_resiliency.values()) < summary["non_resiliency"]
        if fewer and (found := Found(solution, summary["bound"])).objective <= summary["objective"] * (
            1 + 1e-9
        ):
            return outcome_of(network, found, control, "solve", summary["method"], began - summary["seconds"])
    return outcome


def _first_stage(model: Model, opened: Sequence[int]) -> FirstStage:
    scenarios = scenarios_of(model.network, opened)
    refuse_ill_posed(model.network.settings, scenarios)
    return model.first_stage(scenarios)


def _refuse_disallowed(network: Network, design: Design) -> None:
    sites, opened, faults = network.sites, set(design.sites(network).tolist()), []
    for site, name in enumerate(sites.names):
        if sites.must_open[site] and site not in opened:
            faults.append(
                f'"{name}" has the status open but is not in the design. Add it, or change its status.'
            )
        if sites.must_close[site] and site in opened:
            faults.append(
                f'"{name}" has the status closed but is in the design. Remove it, or change its status.'
            )
    for count in network.site_counts:
        number = len(opened.intersection(count.sites.tolist()))
        if not count.min_open <= number <= count.max_open:
            rule = (
                f"min_open of {count.min_open:g}"
                if number < count.min_open
                else f"max_open of {count.max_open:g}"
            )
            where = f' in the tier "{count.tier}"' if count.tier else ""
            faults.append(
                f"it opens {number} sites{where}, against a {rule}. Change the design, or the table tiers."
            )
    if network.settings.max_failures and not opened:
        faults.append("it opens no site, and max_failures needs one that can fail. Add a site.")
    if faults:
        raise InputError(Problem(fault, "design") for fault in faults)
