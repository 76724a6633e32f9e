"""A quick search for designs that whole customers will pack into."""

import math
from weakref import proxy

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders.local_search import descend
from seawall.methods.benders.recourse import Cuts, Recourse
from seawall.methods.benders.subproblem import Cut
from seawall.methods.benders.tree import Tree
from seawall.network.model import Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control


class SpareCapacityHeuristic:
    """The separator and the judge of a tree of its own, which takes relaxed costs as true ones.

    The relaxed design has just enough capacity, and whole customers do not pack into it. So the scout sees
    only a `usable` share of each site. It proposes designs; no bound comes from it.
    """

    def __init__(
        self, first_stage: FirstStage, risk: Risk, recourse: Recourse, control: Control, usable: float
    ) -> None:
        self._recourse, self.once, self.degenerate = recourse, recourse.once, recourse.degenerate
        self._best: Floats | None = None
        self.cutoff, self._usable = math.inf, usable
        self._tree = Tree(first_stage, risk, proxy(self), proxy(self), control)
        self._tree.tighten_root(control)
        self._tree.dive()

    @property
    def work(self) -> float:
        return self._recourse.work

    def cuts(self, point: Floats) -> Cuts:
        cuts = self._recourse.cuts(self._usable * point)
        return Cuts(
            cuts.constant,
            self._usable * cuts.slope,
            tuple(Cut(c.constant, self._usable * c.slope) for c in cuts.limits),
        )

    def saw(self, point: Floats, cuts: Cuts, value: float) -> None:
        if value * (1 - 5e-4) < self.cutoff:
            self._best, self.cutoff = point, value * (1 - 5e-4)

    def take(self, point: Floats, bound: float) -> None:
        """It has been seen already."""

    def propose(self, work: float) -> Floats | None:
        """The best design after so much more work."""
        tree, descended = self._tree, math.inf
        until = tree.work + work
        while tree.work < until and tree.open_bound < self.cutoff:
            if self._best is not None and self.cutoff < descended:
                descend(tree, self._best, 10)
                descended = self.cutoff
            else:
                tree.step()
        return self._best
