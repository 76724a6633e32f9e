"""The search over sets of sites: the paper's procedure, then neighbours, then all that the bound allows."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from weakref import proxy

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.tree import Tree
from seawall.methods.choice import solve_first_stage
from seawall.methods.found import Found
from seawall.methods.max_failures.average_failure import AverageCuts, AverageFailure
from seawall.methods.max_failures.site_sets import SCREENING_GAP, SiteSet, SiteSets
from seawall.methods.max_failures.undisrupted import Procedure, most_open
from seawall.network.model import Floats, with_settings
from seawall.network.problems import InputError
from seawall.results.design import Design
from seawall.scenarios.risk import refuse_ill_posed
from seawall.scenarios.sets import failure_set_count, scenarios_of
from seawall.solver.control import Control, Stopped

EXHAUSTIVE_SITES = 12
PATIENCE = 20
"""With more sites than that and no time limit, the search ends after so many steps that gain nothing."""
_NEIGHBOURS = 4
_MAX_TRIES = 12


def solve_failures(
    model: Model, control: Control, method: str, starts: Sequence[Design], q: int, n: int | None, steps: float
) -> Found:
    network = model.network
    candidates = int((~network.sites.must_close).sum())
    if q < 1 or (n is not None and not 1 <= n <= candidates):
        raise InputError(f"q must be at least 1, and n from 1 to the {candidates} sites that may open.")
    refuse_ill_posed(network.settings, scenarios_of(network, (0,)))
    if not most_open(network):
        return Found(None, math.inf)
    search = _Search(model, control, method if method in ("extensive", "benders") else "auto")
    with contextlib.suppress(Stopped):
        search.begin(q, n if method == "aldrighetti" else None)
        if method != "aldrighetti" and search.bound < math.inf:
            for design in starts:
                search.sets.screen(tuple(design.sites(network).tolist()))
            search.improve()
            search.prove(steps)
    return Found(search.sets.best.solution, search.bound, search.notes)


def _hopeless(model: Model, control: Control) -> bool:
    """Whether demand goes unserved with every site open, and so with any set of sites."""
    network, sites = model.network, np.flatnonzero(~model.network.sites.must_close).tolist()
    if failure_set_count(network.settings.max_failures, len(sites)) > 5000:
        return False
    free = Model(replace(with_settings(network, max_non_resiliency=None), site_counts=()))
    first_stage = free.first_stage(scenarios_of(free.network, sites))
    quick = replace(control.portion(0.5), gap=1.0, progress=None, executor=None)
    return (
        solve_first_stage(free, first_stage.restricted(first_stage.options), quick, steps=30).bound
        == math.inf
    )


class _Search:
    """A tree for each range of the number of open sites, and the `DesignSink` of those trees."""

    def __init__(self, model: Model, control: Control, method: str) -> None:
        self._model, self._control = model, control
        self.sets = SiteSets(model, control, method)
        self._trees: dict[tuple[int, int], Tree] = {}
        self._floor, self._usual = 0.0, 1
        self._taken: set[SiteSet] = set()
        self.notes: tuple[str, ...] = ()

    @property
    def cutoff(self) -> float:
        return max(self.sets.cutoff, self.sets.best.objective * (1 - SCREENING_GAP))

    @property
    def bound(self) -> float:
        """Sets that a tree has given up are covered by their own bounds, and all others by the trees."""
        if not self._trees:
            return self._floor
        given_up = [self.sets.bounds[sites] for sites in self._taken]
        return max(self._floor, min([tree.bound for tree in self._trees.values()] + given_up))

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        """The average failure is no real scenario, so its cost is no design's."""

    def take_over(self, point: Floats, bound: float) -> None:
        first_stage = self._average.first_stage
        sites = tuple(first_stage.site[point[first_stage.chosen] > 0.5].tolist())
        self.sets.screen(sites)
        self.sets.raise_bound(sites, bound)
        self._taken.add(sites)

    def _report(self, stage: str) -> None:
        self._control.report(stage, self.sets.best.objective, min(self.bound, self.sets.best.objective))

    def _tree(self, fewest: int, most: int) -> Tree:
        first_stage = replace(self._average.first_stage, count=(fewest, most))
        control = replace(self._control, gap=min(self._control.gap, SCREENING_GAP), progress=None)
        cuts = AverageCuts(self._average, fewest, most)
        tree = Tree(first_stage, self._average.risk, cuts, proxy(self), control, by_sites=True)
        tree.tighten_root(control)
        return tree

    def _isolate(self, count: int) -> Tree:
        """The tree of exactly this many sites, split off the range that holds it."""
        fewest, most = next(key for key in self._trees if key[0] <= count <= key[1])
        if fewest < most:
            self._divide(fewest, count, count + 1, most + 1)
        return self._trees[count, count]

    def _divide(self, *edges: int) -> None:
        """Replace a range's tree by those of its parts."""
        self._floor = self.bound
        self._trees |= {(a, b - 1): self._tree(a, b - 1) for a, b in pairwise(edges) if a < b}
        del self._trees[edges[0], edges[-1] - 1]

    def _split(self, fewest: int, most: int) -> None:
        """Ranges grow with their distance from the usual number of sites."""
        if fewest <= self._usual <= most:
            self._isolate(self._usual)
        elif fewest > self._usual:
            self._divide(fewest, min(2 * fewest - self._usual, (fewest + most + 1) // 2), most + 1)
        else:
            self._divide(fewest, max(2 * most + 1 - self._usual, (fewest + most + 1) // 2), most + 1)

    def begin(self, q: int, n: int | None) -> None:
        """A first design, a first bound, and the paper's procedure."""
        self._report("building")
        procedure = Procedure(self._model.network, self._control, q, n)
        with procedure.ranking:
            self._usual = procedure.usual
            if procedure.optimum is not None and n is None:
                self.sets.screen(procedure.optimum)
            if self.sets.best.solution is None and n is None and _hopeless(self._model, self._control):
                self._floor = math.inf
                return
            self._bound_every_count(procedure.most)
            self._report("sets of the undisrupted problem")
            if self.bound < math.inf:
                procedure.follow(self.sets)
        self._polish()

    def _bound_every_count(self, most: int) -> None:
        self._average = AverageFailure(self._model.network, self._control)
        self._trees[1, most] = self._tree(1, most)
        while (weakest := min(self._trees, key=lambda key: self._trees[key].bound))[0] < weakest[1]:
            if self._trees[weakest].bound >= self.cutoff:
                break
            self._split(*weakest)

    def _polish(self) -> None:
        sites = self.sets.best_sites
        if sites and self.sets.tries[sites] == 1 and self.sets.bounds[sites] < self.sets.cutoff:
            self.sets.deepen(sites)

    def _neighbours(self, sites: SiteSet) -> Iterator[SiteSet]:
        first_stage = self._average.first_stage
        outside = [site for site in np.flatnonzero(first_stage.has_site).tolist() if site not in sites]
        kept = [
            sites,
            *(tuple(s for s in sites if s != gone) for gone in sites if not first_stage.must_open[gone]),
        ]
        for rest in kept:
            yield from (tuple(sorted((*rest, new))) for new in outside)
            if rest and rest != sites:
                yield rest

    def _estimate(self, sites: SiteSet, rounds: int) -> float:
        if len(sites) > most_open(self._model.network):
            return math.inf
        return self._isolate(len(sites)).bound_within(np.isin(self._average.first_stage.site, sites), rounds)

    def improve(self) -> None:
        """Open, close or swap one site for as long as that pays. The average failure ranks the moves."""
        while sites := self.sets.best_sites:
            self._report("neighbouring sets")
            fresh = (s for s in self._neighbours(sites) if s not in self.sets.bounds)
            ranked = sorted((self._estimate(s, 0), s) for s in fresh)[: 8 * _NEIGHBOURS]
            ranked = sorted((self._estimate(s, 5), s) for bound, s in ranked if bound < self.cutoff)
            if not any(self.sets.screen(s) for bound, s in ranked[:_NEIGHBOURS] if bound < self.cutoff):
                break
        self._polish()

    def prove(self, steps: float) -> None:
        """Work on whatever holds the bound down."""
        sets, control, idle = self.sets, self._control, 0
        patient = control.deadline < math.inf or self._average.first_stage.has_site.sum() <= EXHAUSTIVE_SITES
        while (patient or idle < PATIENCE or sets.best.solution is None) and (steps := steps - 1) >= 0:
            control.check()
            self._report("searching")
            key = min(self._trees, key=lambda key: self._trees[key].open_bound)
            tree, before = self._trees[key], sets.best.objective
            weakest = min(
                (s for s in sorted(self._taken) if sets.tries[s] < _MAX_TRIES),
                key=sets.bounds.__getitem__,
                default=None,
            )
            if weakest is not None and sets.bounds[weakest] < min(sets.cutoff, tree.open_bound):
                sets.deepen(weakest)
            elif tree.open_bound >= sets.cutoff:
                return
            elif key[0] < key[1]:
                self._split(*key)
            else:
                tree.step()
            idle = 0 if sets.best.objective < before else idle + 1
        self.notes += (
            "The search over sets of sites stopped finding better designs. "
            "Give it a time limit to go on for that long.",
        )
