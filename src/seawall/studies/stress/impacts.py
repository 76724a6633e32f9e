"""What each failure does in its worst period.

An outage comes as a surprise. Until it starts, the network follows its normal plan, so it inherits that
plan's stock and goods under way. Where time plays no part, a steady state gives the same answer with one
period's work. A steady state of the busiest period also stands for the time after the last one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seawall.network.model import Floats
from seawall.solver.control import Control, Stopped
from seawall.studies.stress.kept_lp import Reduction, reduced, unreduced
from seawall.studies.stress.outage_model import OutageModel
from seawall.studies.stress.responses import Harm, Responses
from seawall.studies.stress.terms import Outage

_SAME_TIME = 1e-7
"""Two times that differ by a smaller share are equal."""
_SAME_AMOUNT = 1e-6
_DIGITS = 9
"""Figures that agree in so many digits rank as equal, so that rounding errors do not order them."""


class Failure(NamedTuple):
    """One or two sites, or a lane, and the time until they recover."""

    duration: float
    sites: tuple[int, ...] = ()
    lanes: tuple[int, ...] = ()


class Impact(NamedTuple):
    """`harm` is that of the outage that begins in the period `start`. The next two are the worst of any."""

    harm: Harm
    start: int
    time_to_survive: float
    at_risk: bool
    needs_no_buffers: bool = False
    """Whether the time to survive is known to be the same from any start."""

    @property
    def severity(self) -> tuple[float, float, float]:
        """Larger is worse. Losing demand that must be served is worse than any cost."""
        harm = self.harm
        unserved = harm.unserved_units - harm.normally_unserved
        if unserved <= _SAME_AMOUNT * harm.unserved_units:
            unserved = 0.0
        return rounded(unserved), rounded(harm.cost_increase), rounded(harm.lost_units)

    def worse(self, other: "Impact | None") -> "Impact":
        """The worst of both, and of two equal ones the earlier."""
        if other is None:
            return self
        worst = max(self, other, key=lambda impact: (impact.severity, -impact.start))
        survival = min(self.time_to_survive, other.time_to_survive)
        return worst._replace(time_to_survive=survival, at_risk=self.at_risk or other.at_risk)


def rounded(figure: float) -> float:
    return float(f"{figure:.{_DIGITS}g}")


@dataclass(frozen=True)
class Models:
    """All that a task needs. `timeline` and its `normal` plan are None where a steady state is enough."""

    steady: OutageModel
    timeline: OutageModel | None
    normal: Floats | None
    affects: str | None
    tests_lanes: bool
    earliest_start: int

    @cached_property
    def steady_reduction(self) -> Reduction:
        return reduced(self.steady.program, *self.steady.changing(self.affects, self.tests_lanes))


class Impacts:
    def __init__(self, models: Models, control: Control) -> None:
        self._models = models
        self._control = control
        self._responses: list[Responses] = []

    @property
    def faults(self) -> list[str]:
        return [fault for responses in self._responses for fault in responses.faults]

    @cached_property
    def _steady(self) -> Responses:
        self._responses.append(
            Responses(self._models.steady, self._models.steady_reduction, None, self._control)
        )
        return self._responses[-1]

    @cached_property
    def _timeline(self) -> Responses:
        model = self._models.timeline
        assert model is not None
        self._responses.append(Responses(model, unreduced(model.program), self._models.normal, self._control))
        return self._responses[-1]

    def impact(self, failure: Failure, start: int, known: Impact | None) -> Impact:
        """The worse of an outage from this period and of what is `known` from others."""
        outage = Outage(failure.sites, failure.lanes, self._models.affects, start)
        if self._models.timeline is None:
            found = self._in_steady_state(outage, failure.duration)
        else:
            found = self._over_time(outage, failure.duration, known)
        increase = found.harm.cost_increase + self._site_costs(failure, start)
        return found._replace(harm=found.harm._replace(cost_increase=increase)).worse(known)

    def _in_steady_state(self, outage: Outage, duration: float) -> Impact:
        lasting = outage._replace(start=0, end=1)
        harm = self._steady.harm(lasting, duration)
        if not harm.lost_units and not self._models.steady.has_buffers:
            return Impact(harm, outage.start, math.inf, at_risk=False)
        survival = self._steady.steady_survival(lasting, duration if harm.lost_units else math.inf)
        return Impact(harm, outage.start, survival, _is_shorter(survival, duration))

    def _over_time(self, outage: Outage, duration: float, known: Impact | None) -> Impact:
        timeline = self._timeline
        periods = timeline.model.periods
        needs_no_buffers = timeline.needs_no_buffers(outage) if known is None else known.needs_no_buffers
        survival = math.inf if known is None else known.time_to_survive
        if not needs_no_buffers:
            survival = timeline.survival(outage, at_most=survival)
        if known is None and survival == math.inf:
            in_busiest_period = self._steady.steady_survival(outage._replace(start=0, end=1))
            survival = max(in_busiest_period, periods - self._models.earliest_start)

        within = min(duration, periods - outage.start)
        shorter = outage._replace(end=outage.start + math.floor(within))
        longer = outage._replace(end=outage.start + math.ceil(within))
        harm = timeline.harm(longer)
        at_risk = _is_shorter(survival, duration) or (known is not None and known.at_risk)
        if not at_risk and harm.lost_units and timeline.model.has_lags:
            at_risk = timeline.must_lose(longer)
        if shorter != longer:
            before = timeline.harm(shorter) if shorter.end > shorter.start else Harm()
            harm = _between(before, harm, within, math.inf if timeline.model.has_lags else survival)
        if duration > periods:
            lasting = outage._replace(start=0, end=1)
            beyond = np.subtract(self._steady.harm(lasting, duration), self._steady.harm(lasting, within))
            harm = Harm(*np.add(harm, beyond).tolist())
        return Impact(harm, outage.start, survival, at_risk, needs_no_buffers)

    def _site_costs(self, failure: Failure, start: int) -> float:
        """The damage, less the operating costs that are saved. An outage with `affects` has neither."""
        if self._models.affects is not None:
            return 0.0
        network, design, _ = self._models.steady.setting
        options = network.options
        failed = design.options[np.isin(design.sites(network), failure.sites)]
        time = failure.duration
        if self._models.timeline is not None and time <= network.periods:
            time = min(time, network.periods - start)
        capacity = np.where(options.damage_cost[failed] > 0, options.capacity[failed], 0.0)
        costs = options.damage_cost[failed] * capacity - options.operating_cost[failed] * time
        return float(costs @ (1 - options.protection[failed]))


def _is_shorter(survival: float, duration: float) -> bool:
    return survival < duration * (1 - _SAME_TIME)


def _between(shorter: Harm, longer: Harm, duration: float, survival: float) -> Harm:
    """Interpolate between two outages of whole periods. Losses begin only when the survival time is over."""
    whole = math.floor(duration)
    share = duration - whole
    loss_share = share
    if whole < survival < whole + 1:
        loss_share = max(duration - survival, 0.0) / (whole + 1 - survival)
    step = Harm(*np.subtract(longer, shorter).tolist())
    other_costs = step.cost_increase - step.penalty_increase
    part = Harm(*(loss_share * figure for figure in step))
    part = part._replace(cost_increase=part.penalty_increase + share * other_costs)
    return Harm(*np.add(shorter, part).tolist())


class Task(NamedTuple):
    """Failures to try from each of some periods, with what earlier tasks have found of each."""

    failures: Sequence[Failure]
    starts: Sequence[int]
    known: Sequence[Impact | None]


class Findings(NamedTuple):
    """There is an impact for each failure that has one so far, in the task's order."""

    impacts: list[Impact | None]
    is_complete: bool
    faults: list[str]


def run_task(models: Models, task: Task, control: Control) -> Findings:
    """Each outage is solved from the basis of the one before."""
    impacts = Impacts(models, control)
    found = list(task.known)
    try:
        for start in task.starts:
            for index, failure in enumerate(task.failures):
                found[index] = impacts.impact(failure, start, found[index])
    except Stopped:
        return Findings(found, False, impacts.faults)
    return Findings(found, True, impacts.faults)
