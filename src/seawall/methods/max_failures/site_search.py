"""The search over sets of sites: Aldrighetti's procedure, local search, and then branch and bound."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.choice import solve_first_stage
from seawall.methods.found import Found
from seawall.methods.max_failures import average_failure
from seawall.methods.max_failures.count_trees import CountTrees
from seawall.methods.max_failures.set_enumeration import SetEnumeration
from seawall.methods.max_failures.site_sets import SiteSet, SiteSets
from seawall.methods.max_failures.undisrupted import AldrighettiProcedure, most_open
from seawall.methods.milp import within_gap
from seawall.network import features
from seawall.network.model import with_settings
from seawall.network.problems import InputError
from seawall.results.design import Design
from seawall.scenarios.risk import refuse_ill_posed
from seawall.scenarios.sets import MAX_FAILURE_SETS, failure_set_count, scenarios_of
from seawall.solver.control import Control, Stopped
from seawall.solver.patience import Patience

SUPPORTS = features.Shortcut(
    "the test of feasibility with every site open", features.BASE_MODEL, refuses=features.EXTENSIONS
)
"""That test assumes that opening a site never hurts. Without it, the search itself proves infeasibility."""

EXHAUSTIVE_SITES = 12
"""Up to this many candidate sites have few enough sets for the search to finish its proof as a rule."""
_WORK_PER_STEP = 0.02
"""Seconds. A step builds models in Python, which the solver does not count as work."""

# Neighbours are sifted in three passes, each of which costs more for a set than the one before.
_NEIGHBOURS_CUT = 32
"""This many, the best by the cuts at hand, get cuts of their own."""
_CUT_ROUNDS = 5
"""A few rounds of cuts are enough to rank them."""
_NEIGHBOURS_SCREENED = 4
"""This many, the best after that, are solved with their true scenarios."""

# The test for infeasibility is only a shortcut, so its size, its share of the time and its steps are limited.
_FEASIBILITY_FAILURE_SETS = 5000
_FEASIBILITY_TIME = 0.5
_FEASIBILITY_STEPS = 30

_TOO_MANY_FAILURE_SETS = (
    f"Sets of sites that can fail in over {MAX_FAILURE_SETS:,} ways were not solved, and one of them may be "
    "cheaper. Lower max_failures, or limit the number of open sites in tiers."
)
_UNPROVEN = (
    "The search ended because more work on a set of sites no longer narrowed the gap, so a cheaper design "
    'may exist. On a small network, the method "extensive" may close the gap.'
)


def solve_failures(
    model: Model, control: Control, method: str, starts: Sequence[Design], q: int, n: int | None, steps: float
) -> Found:
    """Find the best design. `q` and `n` steer Aldrighetti's procedure, and `steps` limits the final proof."""
    network = model.network
    candidates = np.count_nonzero(~network.sites.must_close)
    if q < 1 or (n is not None and not 1 <= n <= candidates):
        raise InputError(f"q must be at least 1, and n from 1 to the {candidates} sites that may open.")
    refuse_ill_posed(network.settings, scenarios_of(network, (0,)))
    if most_open(network) == 0:
        return Found(None, math.inf)

    procedure_only = method == "aldrighetti"
    patience = Patience(control)
    control = patience.control
    sets = SiteSets(model, control, method if method in ("extensive", "benders") else "auto")
    search: _SiteSearch | None = None
    notes: tuple[str, ...] = ()
    with contextlib.suppress(Stopped):
        control.report("building", math.inf, 0.0)
        fixed_count = n if procedure_only else None
        procedure = AldrighettiProcedure(network, control, q, fixed_count)
        with procedure.rankings:
            if fixed_count is None:
                if procedure.undisrupted_optimum is not None:
                    sets.screen(procedure.undisrupted_optimum)
                if sets.incumbent.solution is None and _infeasible_with_all_sites(model, control):
                    return Found(None, math.inf)
            trees: CountTrees | SetEnumeration
            if average_failure.SUPPORTS.covers(network):
                trees = CountTrees(network, control, sets, procedure.most_sites, procedure.first_count)
            else:
                trees = SetEnumeration(model, sets, procedure.most_sites)
            search = _SiteSearch(control, sets, trees)
            search.follow(procedure)
        search.deepen_incumbent()
        if not procedure_only and trees.bound < math.inf:
            for design in starts:
                sets.screen(tuple(design.sites(network).tolist()))
            search.descend()
            notes = search.prove(steps, patience)
    return Found(sets.incumbent.solution, 0.0 if search is None else search.bound, notes)


def _infeasible_with_all_sites(model: Model, control: Control) -> bool:
    """Whether demand is proven to go unserved with every site open, and so with any set of sites."""
    network = model.network
    if not SUPPORTS.covers(network):
        return False
    sites = np.flatnonzero(~network.sites.must_close).tolist()
    if failure_set_count(network.settings.max_failures, len(sites)) > _FEASIBILITY_FAILURE_SETS:
        return False
    unlimited = Model(replace(with_settings(network, max_non_resiliency=None), site_counts=()))
    first_stage = unlimited.first_stage(scenarios_of(unlimited.network, sites))
    all_open = first_stage.restricted(first_stage.options)
    any_solution = replace(control.portion(_FEASIBILITY_TIME), gap=1.0, progress=None, executor=None)
    return solve_first_stage(unlimited, all_open, any_solution, steps=_FEASIBILITY_STEPS).bound == math.inf


class _SiteSearch:
    """The three steps of the search. `sets` holds the incumbent, and `trees` the bound."""

    def __init__(self, control: Control, sets: SiteSets, trees: CountTrees | SetEnumeration) -> None:
        self._control = control
        self._sets = sets
        self._trees = trees

    @property
    def bound(self) -> float:
        return self._trees.bound

    def follow(self, procedure: AldrighettiProcedure) -> None:
        """Find a first bound, and run Aldrighetti's procedure unless that proves that there is no design."""
        self._trees.tighten()
        self._report("sets of the undisrupted problem")
        if self.bound < math.inf:
            procedure.run(self._sets)

    def deepen_incumbent(self) -> None:
        """Solve the incumbent's set more closely, if it was only screened and may hold a better design."""
        sets = self._sets
        sites = sets.incumbent_sites
        if sites and sets.tries[sites] == 1 and sets.bounds[sites] < sets.cutoff:
            sets.deepen(sites)

    def descend(self) -> None:
        """Open, close or swap one site for as long as that pays. The average failure ranks the moves."""
        while sites := self._sets.incumbent_sites:
            self._report("neighbouring sets")
            if not self._improve_on(sites):
                break
        self.deepen_incumbent()

    def prove(self, steps: float, patience: Patience) -> tuple[str, ...]:
        """Work on whatever holds the bound down. If nothing is left that can help, a note says why."""
        sets = self._sets
        while steps >= 1 and not patience.has_run_out(sets.incumbent.objective, self.bound):
            steps -= 1
            self._control.work.charge(_WORK_PER_STEP)
            self._control.check()
            self._report("searching")
            open_bound = self._trees.open_bound
            unfinished = [sites for sites in self._trees.released_sets if sets.can_deepen(sites)]
            weakest = min(unfinished, key=lambda sites: sets.bounds[sites], default=None)
            if weakest is not None and sets.bounds[weakest] < min(sets.cutoff, open_bound):
                sets.deepen(weakest)
            elif open_bound < sets.cutoff:
                self._trees.step()
            else:
                return self._notes_when_exhausted()
        return ()

    def _notes_when_exhausted(self) -> tuple[str, ...]:
        """Nothing is left to try. That closes the gap, unless some set could not be solved."""
        sets = self._sets
        if self.bound >= sets.cutoff or within_gap(sets.incumbent.objective, self.bound, self._control.gap):
            return ()
        unproven = [sites for sites in self._trees.released_sets if sets.bounds[sites] < sets.cutoff]
        if any(sets.has_too_many_failure_sets(sites) for sites in unproven):
            return (_TOO_MANY_FAILURE_SETS,)
        return (_UNPROVEN,)

    def _improve_on(self, sites: SiteSet) -> bool:
        """Screen the most promising neighbours until one gives a new incumbent, and say whether one did."""
        trees = self._trees
        untried = [other for other in self._neighbours(sites) if other not in self._sets.bounds]
        rough = sorted((trees.bound_of(other, cut_rounds=0), other) for other in untried)
        promising = [other for bound, other in rough[:_NEIGHBOURS_CUT] if bound < trees.cutoff]
        closer = sorted((trees.bound_of(other, _CUT_ROUNDS), other) for other in promising)
        for bound, other in closer[:_NEIGHBOURS_SCREENED]:
            if bound < trees.cutoff and self._sets.screen(other):
                return True
        return False

    def _neighbours(self, sites: SiteSet) -> Iterator[SiteSet]:
        """The sets with one site added, swapped or removed."""
        first_stage = self._trees.first_stage
        closed = [site for site in np.flatnonzero(first_stage.has_site).tolist() if site not in sites]
        for entering in closed:
            yield tuple(sorted((*sites, entering)))
        for leaving in sites:
            if first_stage.must_open[leaving]:
                continue
            rest = tuple(site for site in sites if site != leaving)
            for entering in closed:
                yield tuple(sorted((*rest, entering)))
            if rest:
                yield rest

    def _report(self, stage: str) -> None:
        objective = self._sets.incumbent.objective
        self._control.report(stage, objective, min(self.bound, objective))
