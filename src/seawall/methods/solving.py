"""The entry to the methods: finding the best design, and costing a given one."""

import contextlib
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods import thresholds
from seawall.methods.benders.recourse import suits_kernels
from seawall.methods.candidate import Candidate
from seawall.methods.choice import FELL_BACK, choose_method, solve_first_stage
from seawall.methods.direct.feeders import with_free_feeders_open
from seawall.methods.finish import outcome_of
from seawall.methods.found import Found
from seawall.methods.max_failures.site_search import EXHAUSTIVE_SITES, solve_failures
from seawall.methods.non_resiliency.layout_search import why_not_searched
from seawall.methods.non_resiliency.thinning import thin
from seawall.methods.safeguards.routes import Answer, Request, Task
from seawall.methods.safeguards.verdicts import settle
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.scenarios.risk import refuse_ill_posed
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control, Stopped

METHODS = ("auto", "extensive", "benders", "aldrighetti")

_SAME_COST = 1e-9
"""Two solutions whose costs differ by less than this share cost the same but for rounding errors."""


def solve(
    network: Network,
    control: Control,
    method: str = "auto",
    *,
    starts: Sequence[Design] = (),
    q: int = 5,
    n: int | None = None,
    steps: float = math.inf,
    floor: float = 0.0,
) -> Outcome:
    """Find the best design and its plans.

    A search tries the designs in `starts` first, and gives up after `steps` steps. `floor` is a lower bound
    that is already proven. The method "aldrighetti" optimises the `q` best sets of `n` sites.
    """
    if method not in METHODS:
        raise InputError(f'there is no method "{method}". Use one of: {", ".join(METHODS)}.')
    if method == "aldrighetti" and not network.settings.max_failures:
        raise InputError(
            'the method "aldrighetti" needs max_failures. Set it, or leave the method on "auto".'
        )
    request = Request(method, starts, steps, floor)
    run = partial(_search_site_sets, q=q, n=n) if network.settings.max_failures else _search_designs
    candidates = int(np.count_nonzero(~network.sites.must_close))
    has_few_sets = not network.settings.max_failures or candidates <= thresholds.CAREFUL_FAILURES_UP_TO_SITES
    return settle(Task("solve", network, request, run, partial(flows_of, network), has_few_sets), control)


def evaluate(network: Network, design: Design, control: Control) -> Outcome:
    """Find the cheapest plans for a design. The bound is on its cost, and not on the network's optimum."""
    _refuse_disallowed(network, design)

    def count_flows() -> int:
        return _first_stage_of_design(Model(network), design).flows

    run = partial(_cost_design, design=design)
    return settle(Task("evaluate", network, Request("auto"), run, count_flows), control)


def _search_designs(model: Model, control: Control, request: Request) -> Answer:
    first_stage = _first_stage(model, ())
    if request.method != "extensive" and suits_kernels(fed := with_free_feeders_open(first_stage)):
        first_stage = fed
    method = choose_method(first_stage) if request.method == "auto" else request.method
    found = solve_first_stage(
        model, first_stage, control, method, request.starts, steps=request.steps, floor=request.floor
    )
    is_large = first_stage.flows >= thresholds.DECOMPOSITION_FROM_FLOWS
    expects_search = request.method == "benders" or (request.method == "auto" and is_large)
    if first_stage.limited and expects_search and (note := why_not_searched(model.network)):
        return Answer(replace(found, notes=(*found.notes, note)), "extensive")
    return Answer(found, "extensive" if control.careful or FELL_BACK in found.notes else method)


def _search_site_sets(model: Model, control: Control, request: Request, q: int, n: int | None) -> Answer:
    if control.careful:
        return Answer(_solve_every_site_set(model, control), "extensive")
    found = solve_failures(model, control, request.method, request.starts, q, n, request.steps)
    return Answer(found, "site_search" if request.method == "auto" else request.method)


def _solve_every_site_set(model: Model, control: Control) -> Found:
    """Solve `max_failures` with no bound across the sets of sites, and so independently of the search."""
    network = model.network
    sites = network.sites
    forced = np.flatnonzero(sites.must_open).tolist()
    optional = np.flatnonzero(~sites.must_open & ~sites.must_close).tolist()
    best = Found()
    bound = math.inf
    for count in range(0 if forced else 1, len(optional) + 1):
        for chosen in combinations(optional, count):
            if control.stopped:
                return Found(best.solution)
            opened = sorted([*forced, *chosen])
            options = np.flatnonzero(np.isin(network.options.site, opened))
            found = solve_first_stage(model, _first_stage(model, opened).restricted(options), control)
            best = best.merged(found)
            bound = min(bound, found.bound)
    return Found(best.solution, bound)


def _cost_design(model: Model, control: Control, request: Request, design: Design) -> Answer:
    first_stage = replace(
        _first_stage_of_design(model, design), held=design.reserves, normal_plan=design.normal_plan
    )
    reserves_are_open = design.reserves is None and not first_stage.separable
    if first_stage.limit < math.inf or reserves_are_open or request.method != "auto":
        # The limit on non-resiliency, or the choice of reserves, ties the scenarios together.
        return Answer(solve_first_stage(model, first_stage, control, request.method), "evaluate")
    return Answer(_solve_scenarios_apart(model, first_stage, design, control), "evaluate")


def flows_of(network: Network) -> int:
    """Return the size of the problem: how many flow variables all scenarios together may have.

    Under `max_failures` the scenarios depend on the design, so this counts those of a fairly large one.
    """
    opened = np.flatnonzero(~network.sites.must_close).tolist()[:EXHAUSTIVE_SITES]
    return Model(network).first_stage(scenarios_of(network, opened)).flows


def is_small(network: Network) -> bool:
    """Return whether the extensive form is within easy reach."""
    return flows_of(network) < thresholds.DECOMPOSITION_FROM_FLOWS


def thinned(outcome: Outcome, design: Design, control: Control) -> Outcome:
    """Break ties among a solved design's cheapest plans in favour of a lower non-resiliency.

    The outcome comes back as it is unless there are plans that use fewer lanes and cost no more.
    """
    summary = outcome.summary
    began = time.monotonic() - summary["seconds"]
    model = Model(outcome.network)
    first_stage = _first_stage_of_design(model, design)
    if first_stage.limited:
        return outcome
    with contextlib.suppress(Stopped):
        solution = thin(model, first_stage, design, control)
        if (
            solution is not None
            and sum(solution.non_resiliency.values()) < summary["non_resiliency"]
            and solution.objective <= summary["objective"] * (1 + _SAME_COST)
        ):
            found = Found(solution, summary["bound"])
            return outcome_of(outcome.network, found, control, "solve", summary["method"], began)
    return outcome


def _solve_scenarios_apart(model: Model, first_stage: FirstStage, design: Design, control: Control) -> Found:
    candidate = Candidate(model, first_stage, design, fixed_reserves=True)
    for found in candidate.attempts(control):
        control.report("costing", found.objective, found.bound)
    candidate.finish(control)
    return candidate.found


def _first_stage(model: Model, opened: Sequence[int]) -> FirstStage:
    """Return the first stage with all options. The open sites matter only to `max_failures`' scenarios."""
    scenarios = scenarios_of(model.network, opened)
    refuse_ill_posed(model.network.settings, scenarios)
    return model.first_stage(scenarios)


def _first_stage_of_design(model: Model, design: Design) -> FirstStage:
    """Return the first stage in which the design's options are the only choice."""
    opened = design.sites(model.network).tolist()
    return _first_stage(model, opened).restricted(design.options)


def _refuse_disallowed(network: Network, design: Design) -> None:
    """Raise an error that lists each rule of the network that the design breaks."""
    sites = network.sites
    opened = set(design.sites(network).tolist())
    faults = []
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
        if number < count.min_open:
            rule = f"min_open of {count.min_open:g}"
        elif number > count.max_open:
            rule = f"max_open of {count.max_open:g}"
        else:
            continue
        where = f' in the tier "{count.tier}"' if count.tier else ""
        faults.append(
            f"it opens {number} sites{where}, against a {rule}. Change the design, or the table tiers."
        )
    if network.settings.max_failures and not opened:
        faults.append("it opens no site, and max_failures needs one that can fail. Add a site.")
    if faults:
        raise InputError(Problem(fault, "design") for fault in faults)
