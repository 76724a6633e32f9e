"""The tree's source of cuts: the plain aggregated LP, and those around designs that were solved exactly."""

import math
from dataclasses import dataclass

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.aggregation.aggregated_lp import AggregatedLp
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.relaxation import openness
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Bools, Floats

_MOST_REFERENCES = 24
"""Each reference holds an LP in memory. Beyond this many, the one that has gone longest unused is dropped."""
_POOL_DEPTH = 3000
"""With a single row of cuts, the pool can afford to keep many."""

_WORK_FACTOR = 4
"""A round takes about this many times the plain LP's own work, with the solver's and a reference's."""

_MOST_DOUBT = 0.01
"""A quick cut that may be looser than this share of the objective is followed by the best cut."""

_UPSTREAM_DISTANCE = 4.0
_OPTION_DISTANCE = 0.25
"""Two designs are 1 apart for each last-tier site that only one opens, and these for another site or option.
A reference's duals price the goods where they come from, so they say little once that changes."""
_NEAR_UPSTREAM_SITES = 0.6
"""In the tree, a reference is tried only if fewer upstream sites than this differ, counting fractions."""


@dataclass(eq=False)
class Reference:
    point: Floats
    lp: AggregatedLp


class AggregatedSeparator:
    """All scenarios count as one, so each round gives one cut on the objective less the investment."""

    has_degenerate_duals = True

    def __init__(self, first_stage: FirstStage, plain: AggregatedLp, is_upstream: Bools) -> None:
        self._first_stage = first_stage
        self._plain = plain
        self._is_upstream = is_upstream
        self._references: list[Reference] = []
        """From the least to the most recently used."""
        self.pool = CutPool(1, first_stage.size, _POOL_DEPTH)
        self.one_off_damage = np.zeros((1, first_stage.size))
        self.work = _WORK_FACTOR * plain.work
        self.cutoff = math.inf
        """No second cut is sought at a point where the first reaches this objective."""

    def cuts(self, point: Floats) -> Cuts:
        """Return the highest cut at the point, be it new or from the pool. The pool keeps the others."""
        self._add_cut(self._plain, point)
        if self._references and self.pool_bound(point) < self.cutoff:
            nearest = self.nearest(point)[0]
            if self.upstream_changes(nearest.point, point) < _NEAR_UPSTREAM_SITES:
                self.bound_from(nearest, point)
        return self.pool.best(point)

    def add_reference(self, point: Floats, lp: AggregatedLp) -> Reference:
        reference = Reference(point, lp)
        self._references = [*self._references[1 - _MOST_REFERENCES :], reference]
        self.bound_from(reference, point)
        return reference

    def nearest(self, point: Floats) -> list[Reference]:
        """Return the references, the nearest first."""
        return sorted(self._references, key=lambda reference: self.distance(reference.point, point))

    def bound_from(self, reference: Reference, point: Floats) -> float:
        """Return the bound that this reference gives on the objective at the point, and keep its cut."""
        self._references.sort(key=lambda other: other is reference)
        return self._add_cut(reference.lp, point)

    def pool_bound(self, point: Floats) -> float:
        """Return the bound that the cuts so far give on the objective at the point."""
        return self._objective(self.pool.best(point), point)

    def plain_bound(self, point: Floats) -> float:
        return self._add_cut(self._plain, point)

    def distance(self, one: Floats, other: Floats) -> float:
        changed = np.abs(openness(self._first_stage, one - other))
        by_sites = changed @ np.where(self._is_upstream, _UPSTREAM_DISTANCE, 1.0)
        return float(by_sites + _OPTION_DISTANCE * np.abs(one - other).sum())

    def upstream_changes(self, one: Floats, other: Floats) -> float:
        return float(np.abs(openness(self._first_stage, one - other)) @ self._is_upstream)

    def _add_cut(self, lp: AggregatedLp, point: Floats) -> float:
        """Put a cut into the pool, and return its bound on the objective at the point.

        The quick cut will do, unless it is in doubt by enough to matter to what the pool knows of the point.
        """
        cut, doubt = lp.quick_cut(point)
        bound = self._keep(cut, point)
        known = self.pool_bound(point)
        if known < self.cutoff and bound + doubt > known + _MOST_DOUBT * abs(known):
            bound = max(bound, self._keep(lp.best_cut(point), point))
        return bound

    def _keep(self, cut: Cut, point: Floats) -> float:
        cuts = Cuts(np.array([cut.constant]), cut.slope[None])
        self.pool.add(cuts)
        return self._objective(cuts, point)

    def _objective(self, cuts: Cuts, point: Floats) -> float:
        cost, constant = self._first_stage.investment
        return constant + float(cost @ point + cuts.at(point)[0])
