"""How far to solve, for how long, and on what."""

import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from seawall.solver.work import WorkMeter

DEFAULT_GAP = 1e-4
SOLVER_GAP = 1e-7
"""A relative gap below this is within the tolerances of the solver, and counts as closed."""


class Stopped(Exception):
    """The deadline has passed, or the user has interrupted the run."""


class Progress(NamedTuple):
    stage: str
    objective: float = math.inf
    bound: float = -math.inf


@dataclass
class Overtime:
    """The time after the deadline that is kept back for finishing a result.

    A late design is better than none. So the run's own search may use it, until it has reported a design.
    """

    seconds: float = 0.0
    until: float = -math.inf
    """While that search has no design: the moment at which it must end all the same."""
    ends_with_a_design: bool = True
    """False for a side problem, whose designs are no answer to the run's own."""


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Control:
    """Derive the control of a part of a run with `dataclasses.replace`; the parts share `interrupt`."""

    gap: float = DEFAULT_GAP
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    workers: int = field(default_factory=local_cores)
    interrupt: threading.Event = field(default_factory=threading.Event)
    progress: Callable[[Progress], None] | None = None
    executor: Executor | None = None
    firm_gap: bool = False
    """The user asked for this gap, even if it is the default one, so it is pursued to the end."""
    work: WorkMeter = field(default_factory=WorkMeter)
    milp_work: float = math.inf
    """The most work that any one MILP may take."""
    careful: bool = False
    """Whether programs are solved by `solver.careful`, and every shortcut around them is off."""
    overtime: Overtime = field(default_factory=Overtime)
    kernels: bool = True
    """Whether the compiled kernels may solve a direct network."""

    @property
    def is_open_ended(self) -> bool:
        """Whether the user gave neither a gap nor a time limit, so that `Patience` must end a long search."""
        return not self.firm_gap and self.deadline == math.inf

    @property
    def remaining(self) -> float:
        return max(self.deadline, self.overtime.until) - time.monotonic()

    @property
    def stopped(self) -> str | None:
        """Why the run must end now, if it must."""
        if self.interrupt.is_set():
            return "interrupt"
        if self.remaining <= 0:
            return "time_limit"
        return "work_limit" if self.work.is_spent else None

    def check(self) -> None:
        if self.stopped:
            raise Stopped

    def portion(self, share: float) -> "Control":
        """For a step that may take this share of the time that is left."""
        remaining = self.remaining
        return self._ending_in(min(remaining, share * remaining))

    def portion_for_search(self, share: float) -> "Control":
        """The same for the run's own search, which may also use the rest to find its first design."""
        overtime = replace(self.overtime, until=self.deadline + self.overtime.seconds)
        return replace(self.portion(share), overtime=overtime)

    def with_grace(self, seconds: float) -> "Control":
        """For work that finishes a result: a run that has just been stopped gets this much longer."""
        if self.work.is_spent:
            return replace(self, work=WorkMeter(limit=seconds)).with_grace(seconds)
        if self.interrupt.is_set():
            return replace(self._ending_in(seconds), interrupt=threading.Event())
        return self._ending_in(max(self.remaining, 0.0) + seconds)

    def for_proposals(self) -> "Control":
        """For a side problem whose designs only guide the search, here or in another process.

        It has a limit on steps of its own. Its work is not counted, so it does not matter where it runs.
        """
        overtime = replace(self.overtime, ends_with_a_design=False)
        return replace(self, firm_gap=True, work=WorkMeter(), overtime=overtime, progress=None, executor=None)

    def _ending_in(self, seconds: float) -> "Control":
        return replace(self, deadline=time.monotonic() + seconds, overtime=Overtime())

    def report(self, stage: str, objective: float = math.inf, bound: float = -math.inf) -> None:
        if objective < math.inf and self.overtime.ends_with_a_design:
            self.overtime.until = -math.inf
        if self.progress is not None:
            self.progress(Progress(stage, objective, bound))
