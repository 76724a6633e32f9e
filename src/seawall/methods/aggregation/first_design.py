"""Finding a first design worth solving exactly, on the plain aggregated LP's estimates alone."""

import math

from seawall.formulation.first_stage import FirstStage
from seawall.methods.aggregation.separator import AggregatedSeparator
from seawall.methods.benders.local_search import descend
from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.tree import Tree
from seawall.network.model import Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control

_GAP = 0.002
"""The estimates are seldom closer than this to the true costs, so their own optimum need not be either."""
_TIME_SHARE = 0.15
"""Under a time limit, improving on the dive gets at most this share of what is left."""
_DESCENT_PATIENCE = 8
"""The local search gives up after this many failures in a row."""
_DESCENT_CUTS = 300
"""It prices the neighbours on this many cuts, which is as a rule all that there are."""


class _BestEstimate:
    """A `DesignSink` that takes the estimates for the truth."""

    def __init__(self) -> None:
        self.cutoff = math.inf
        self.point: Floats | None = None
        self._cost = math.inf

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        if value < self._cost:
            self.point = point.copy()
            self._cost = value
            self.cutoff = value * (1 - _GAP)

    def take_over(self, point: Floats, bound: float) -> None:
        """The design has been observed, which is all that is needed."""


def propose_design(
    first_stage: FirstStage, risk: Risk, separator: AggregatedSeparator, control: Control, work: float
) -> Floats | None:
    """Return the design with the least estimate that a dive, a local search and so much more work can find.

    The tree is thrown away, since it prunes by estimates. Its cuts stay in the separator's pool.
    """
    best = _BestEstimate()
    tree = Tree(first_stage, risk, separator, best, control, pool=separator.pool)
    tree.tighten_root(control)
    tree.dive()
    brief = control.portion(_TIME_SHARE)
    if best.point is not None:
        descend(tree, best.point, _DESCENT_PATIENCE, _DESCENT_CUTS)
    limit = control.work.seconds + work
    while tree.open_bound < best.cutoff and control.work.seconds < limit and not brief.stopped:
        tree.step()
    return best.point
