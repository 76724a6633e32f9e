"""Sharing a time limit among the parts of a study: a rough answer for each first, and then closer ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

from seawall.methods.milp import within_gap
from seawall.parallel.runner import LEAST_TASK_SECONDS, Runner
from seawall.results.outcome import relative_gap
from seawall.solver.control import Control
from seawall.studies.parts import Part, Parts

Payload = TypeVar("Payload")
Item = TypeVar("Item")

ROUGH_GAP = 0.01
_FIRST_TRY_TIME = 0.8
"""The first tries take this share of the time, so that a part that gets no answer can have a second."""
_RETRY_GROWTH = 2.0
"""A solve starts afresh, so it is tried again only with this many times the time that was not enough."""


def roughly(control: Control) -> Control:
    """The control for a first answer. Without a time limit there is no hurry, and it is the last."""
    if control.deadline == math.inf:
        return control
    return replace(control, gap=max(control.gap, ROUGH_GAP))


def gap_of(part: Part | None) -> float:
    """A part that costs a design which it has first to find is only as close as the wider of the two gaps."""
    if part is None or part["objective"] is None:
        return math.inf
    return float(max(part["gap"], part.get("design_gap", 0.0)))


def is_settled(part: Part | None, gap: float) -> bool:
    """Whether more time would not change the part."""
    if part is None:
        return False
    if part["objective"] is None:
        return not part["stopped"] and part.get("design_gap", 0.0) <= gap
    return within_gap(1.0, 1.0 - gap_of(part), gap)


def merged(earlier: Part | None, later: Part) -> Part:
    """The best of two tries. Bounds carry over unless each try may have costed another design."""
    if earlier is None or earlier["objective"] is None or later["verified"] is False:
        return later
    if "design_gap" in earlier or later["objective"] is None:
        return later if not later["stopped"] or gap_of(later) < gap_of(earlier) else earlier
    best = later if later["objective"] <= earlier["objective"] else earlier
    objective = best["objective"]
    bound = min(max(earlier["bound"], later["bound"]), objective)
    gap = relative_gap(objective, bound)
    return best | {"bound": bound, "gap": gap, "status": later["status"], "stopped": later["stopped"]}


class Rounds(Generic[Payload, Item]):
    """Solves items, which come in order of importance, to the gap of `control`.

    `work(payload, (item, earlier), control)` gets the item's part so far, if any, to start from. The stage
    and the item are a part's key in `kept`.
    """

    def __init__(
        self,
        kept: Parts,
        runner: Runner[Payload],
        work: Callable[[Payload, tuple[Item, Part | None], Control], Part],
        items: Sequence[Item],
        control: Control,
        stage: str,
        gap: float,
    ) -> None:
        self._kept = kept
        self._runner = runner
        self._work = work
        self._items = items
        self._control = control
        self._stage = stage
        self._gap = gap
        self.parts = [kept.load((stage, item)) for item in items]
        self._finished = {index for index, part in enumerate(self.parts) if part is not None}
        self._seconds_tried = 0.0

    def offer(self, index: int, part: Part) -> None:
        """Take a rough answer that was found in some other way."""
        self._keep(index, part | {"status": "optimal"}, is_rough=True)

    def solve_roughly(self, share: float = 1.0) -> None:
        """Give every part a first answer, within this share of the time that is left."""
        control = roughly(self._control).portion(share)
        self._run(control.portion(_FIRST_TRY_TIME))
        while control.deadline < math.inf and self._run(control, _RETRY_GROWTH * self._seconds_tried):
            pass

    def tighten(self, share: float = 1.0) -> None:
        """Spend this share of the time that is left on the parts that have not reached their gap."""
        control = self._control.portion(share)
        least = LEAST_TASK_SECONDS
        while control.deadline < math.inf and self._run(control, least):
            least = _RETRY_GROWTH * self._seconds_tried

    def _run(self, control: Control, least: float = LEAST_TASK_SECONDS) -> bool:
        """Try each part that is short of the control's gap, and say whether there was any."""
        gap = max(control.gap, self._gap)
        todo = [
            index
            for index, part in enumerate(self.parts)
            if index not in self._finished and not is_settled(part, gap)
        ]
        todo.sort(key=lambda index: gap_of(self.parts[index]) < math.inf)
        if not todo or control.stopped:
            return False
        least = max(least, LEAST_TASK_SECONDS)
        self._seconds_tried = max(least, control.remaining / math.ceil(len(todo) / control.workers))
        is_rough = control.gap > self._control.gap

        def keep(position: int, part: Part) -> None:
            self._keep(todo[position], part, is_rough)

        tasks = [(self._items[index], self.parts[index]) for index in todo]
        self._runner.map(self._work, tasks, control, self._stage, done=keep, least=least)
        return True

    def _keep(self, index: int, later: Part, is_rough: bool) -> None:
        part = merged(self.parts[index], later)
        is_close = is_settled(part, self._gap)
        if is_close and part["objective"] is not None:
            part = part | {"status": "optimal", "stopped": None}
        elif not is_close and (is_rough or later["stopped"]):
            status = part["status"] if part["objective"] is None else "feasible"
            part = part | {"status": status, "stopped": later["stopped"] or "time_limit"}
        # A part that ended by itself short of the gap would only do the same again.
        if is_close or not (later["stopped"] or (is_rough and later["status"] == "optimal")):
            self._finished.add(index)
        self.parts[index] = part
        self._kept.save((self._stage, self._items[index]), part)
