"""The entry to the aggregated decomposition, and the loop that decides what it works on next."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.aggregation.designs import PendingDesigns
from seawall.methods.aggregation.evaluation import Evaluator
from seawall.methods.aggregation.first_design import propose_design
from seawall.methods.aggregation.second_stage import second_stage_of
from seawall.methods.aggregation.separator import AggregatedSeparator
from seawall.methods.benders.tree import Tree
from seawall.methods.found import Found
from seawall.network import features
from seawall.results.design import Design
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control, Stopped
from seawall.solver.patience import Patience

_NOT_AGGREGATED = features.POLICIES | features.NON_RESILIENCY_LIMIT
SUPPORTS = features.Shortcut(
    "the aggregated decomposition",
    supports=(features.BASE_MODEL - _NOT_AGGREGATED)
    | features.MIN_THROUGHPUT
    | features.STOCK_FLOORS
    | features.FLOW_RULES
    | features.CO2_LIMIT
    | features.SITE_BASIS
    | features.LANE_BASIS
    | features.SURPRISE
    | features.TRANSIT,
    refuses=_NOT_AGGREGATED,
)
"""It reads the scenario models' programs, so any rule that is written as rows will do. It does need flows,
supply and stock to be 0 at a closed site, and each column to be in at most one demand row."""

_FIRST_DESIGN_WORK_PER_FLOW = 5e-7
"""The search for a first design gets about as many seconds as solving that design will take."""
_LEAST_WORK_PER_FLOW = 4e-6
"""The gap stands still while a design is solved, so the search gets the work for several at least."""
_EVALUATIONS_WITHOUT_A_DESIGN = 12
"""If none of so many designs keeps the hard rules, the ordinary decomposition must prove that none can."""


def solve_aggregated(
    model: Model,
    first_stage: FirstStage,
    control: Control,
    starts: Sequence[Design] = (),
    ceiling: float = math.inf,
    steps: float = math.inf,
) -> Found | None:
    """Search until the gap is met, the steps run out or the run is stopped. None means that it gave up."""
    patience = Patience(control, least_work=_LEAST_WORK_PER_FLOW * first_stage.flows)
    search = None
    with contextlib.suppress(Stopped):
        control.report("building")
        search = _Search(model, first_stage, patience, ceiling)
        search.find_first_design(starts)
        if not search.close_gap(steps):
            return None
    if search is None:
        return Found()
    finish = search.designs.finish
    bound = search.bound
    del search  # The plans need the memory of its cuts and duals.
    return replace(finish(control), bound=bound)


class _Search:
    def __init__(self, model: Model, first_stage: FirstStage, patience: Patience, ceiling: float) -> None:
        self._patience = patience
        self._control = control = patience.control
        self._silent = silent = replace(control, progress=None)
        second_stage = second_stage_of(model, first_stage, control)
        evaluator = Evaluator(first_stage, second_stage, silent)
        separator = AggregatedSeparator(first_stage, evaluator.plain_lp, evaluator.is_upstream)
        self._is_upstream = evaluator.is_upstream
        self.designs = PendingDesigns(
            model, first_stage, second_stage, evaluator, separator, control, ceiling
        )

        if first_stage.held is None:  # The second stage chooses the reserves, so the tree has none.
            first_stage = replace(first_stage, held=np.zeros_like(first_stage.network.reserves.max_quantity))
        self._first_stage = first_stage
        self._separator = separator
        # Each cut covers all scenarios with their weights, so the tree sees one scenario and no risk.
        self._risk = Risk(replace(first_stage.network.settings, cvar_weight=0), first_stage.scenarios[:1])
        self._tree = Tree(first_stage, self._risk, separator, self.designs, silent, pool=separator.pool)

    @property
    def bound(self) -> float:
        """A proven lower bound on every design."""
        return min(self._tree.bound, self.designs.bound)

    def find_first_design(self, starts: Sequence[Design]) -> None:
        """Solve the design with the best estimate, and then those in `starts`."""
        designs = self.designs
        first_stage = self._first_stage
        self._tree.tighten_root(self._silent)
        self._tree.branch_first_on(self._is_upstream)
        self._report("bounding")
        points = [first_stage.point(replace(start, reserves=None)) for start in starts]
        work = _FIRST_DESIGN_WORK_PER_FLOW * first_stage.flows
        proposed = propose_design(first_stage, self._risk, self._separator, self._silent, work)
        if proposed is not None:
            points.insert(0, proposed)
        for point in points:
            if first_stage.allows(point):
                designs.try_design(point, self._step_control())
                self._report("searching")
        largest = first_stage.largest(first_stage.has_site)
        if designs.objective == math.inf and first_stage.allows(largest):
            designs.try_design(largest, self._step_control())

    def close_gap(self, steps: float) -> bool:
        """Work on whichever holds the bound down, the tree or a design. Return False to give up."""
        tree = self._tree
        designs = self.designs
        meter = self._control.work
        # The tree and the designs get equal work, and this is how far the tree is ahead.
        # Half of all work so far went into the first designs.
        tree_lead = -meter.seconds / 2
        while steps >= 1 and min(tree.open_bound, designs.open_bound) < designs.cutoff:
            self._control.check()
            self._report("searching")
            if self._patience.has_run_out(designs.objective, self.bound):
                break
            if designs.objective == math.inf and designs.evaluations >= _EVALUATIONS_WITHOUT_A_DESIGN:
                return False
            before = meter.seconds
            is_due = designs.open_bound < designs.cutoff and (tree_lead > 0 or designs.objective == math.inf)
            if is_due or designs.open_bound <= tree.open_bound:
                designs.work_on_weakest(self._step_control())
                tree_lead -= meter.seconds - before
            else:
                steps -= 1
                tree.step()
                tree_lead += meter.seconds - before
        return True

    def _step_control(self) -> Control:
        return replace(self._patience.for_step(len(self._first_stage.scenarios)), progress=None)

    def _report(self, stage: str) -> None:
        objective = self.designs.objective
        self._control.report(stage, objective, min(self.bound, objective))
