"""The rule that ends a search which has neither a gap nor a time limit: stop when more work stops paying."""

import bisect
import math
from dataclasses import replace

from seawall.solver.control import Control
from seawall.solver.work import WorkMeter

LEAST_WORK = 40.0
"""Every search gets this many seconds of work, so that an easy problem always reaches the default gap."""
LEAST_WORK_WITHOUT_A_DESIGN = 150.0
"""Giving up with nothing to show is worse than giving up on a proof, so that takes more."""

_RECENT_SHARE = 1 / 3
"""Progress is judged on this last share of all the work, so a larger problem gets longer to show some."""
_WORTHWHILE_GAIN_PER_SECOND = 0.002 / 60
"""At first, work pays if a minute of it narrows the gap by 0.2% of the objective.

The bar rises in proportion to the work done, so that a creeping bound cannot keep a run going.
"""


class Patience:
    """Tells a search when to give up. It never does so if the user gave a gap or a time limit.

    Do the work under `patience.control`, whose meter counts it, and ask between steps:

        patience = Patience(control)
        while not done and not patience.has_run_out(objective, bound):
            step(patience.for_step())

    The search goes on while its recent work has narrowed the gap by a worthwhile amount, or by as much as is
    still missing to `control.gap`. A search whose single steps take long can ask for more `least_work`.
    """

    def __init__(self, control: Control, least_work: float = 0.0) -> None:
        self._least_work = max(least_work, LEAST_WORK)
        self.control = replace(control, work=WorkMeter(control.work))
        self._work = [0.0]
        self._gaps = [1.0]
        """The gap at each of those amounts of work."""

    def has_run_out(self, objective: float, bound: float) -> bool:
        """Record the search's best objective and bound, and return whether it should end."""
        if not self.control.is_open_ended:
            return False
        work = self.control.work.seconds
        gap = min(_relative_gap(objective, bound), self._gaps[-1])
        if gap < self._gaps[-1]:
            self._work.append(work)
            self._gaps.append(gap)
        if work < self._least_work or (objective == math.inf and work < LEAST_WORK_WITHOUT_A_DESIGN):
            return False
        recent_work = _RECENT_SHARE * work
        gain = self._gaps[bisect.bisect_right(self._work, work - recent_work) - 1] - gap
        is_worthwhile = gain * self._least_work > _WORTHWHILE_GAIN_PER_SECOND * recent_work * work
        is_nearly_there = gain > max(gap - self.control.gap, 0.0)
        return not (is_worthwhile or is_nearly_there)

    def for_step(self, milps: int = 1) -> Control:
        """Return the control for a step that solves so many MILPs, which could each take very long.

        They share as much work as the search may do before it is next judged.
        """
        if not self.control.is_open_ended:
            return self.control
        work = self.control.work.seconds
        allowed = max(self._least_work - work, _RECENT_SHARE * max(work, self._least_work))
        return replace(self.control, milp_work=min(self.control.milp_work, allowed / milps))


def _relative_gap(objective: float, bound: float) -> float:
    if objective == math.inf:
        return 1.0
    if objective <= 0:
        return 0.0
    return 1 - min(max(bound / objective, 0.0), 1.0)
