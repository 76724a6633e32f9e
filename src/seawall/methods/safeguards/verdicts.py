"""Checking a method's answer, challenging it where the numbers are extreme, and retrying after a failure.

The checker sees a plan that breaks a rule, but not a bound that is too high. So a badly scaled problem
is solved again by another route, and is called optimal or infeasible only if that route agrees.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

from seawall.formulation.magnitudes import magnitudes_of
from seawall.methods import thresholds
from seawall.methods.finish import outcome_of
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.methods.safeguards.idle_sites import without_idle_sites
from seawall.methods.safeguards.routes import Request, Route, Router, Task
from seawall.results.outcome import Outcome
from seawall.results.solution import Solution
from seawall.solver.control import Control
from seawall.solver.highs import SolverError
from seawall.solver.work import WorkMeter

SUSPECT_SPREAD_WHEN_SMALL = 1e5
SUSPECT_SPREAD = 1e7
"""A verdict is challenged if the costs or the quantities span this much. A small problem's challenge is
cheap, so it starts sooner. A large one's starts where the spread meets the solver's tolerances."""

_LEAST_CHALLENGE_WORK = 1.0
"""The careful search gets as much work as the answer took, and at least this many seconds of it.

So does a second run that only looks for a cheaper solution. One that must confirm a proof has no such limit,
because a false proof tends to come quickly.
"""
_CONTRADICTION = 1e-6
"""A bound that exceeds a feasible solution's cost by more than this share is false."""

_FAILED_CHECK = "its result failed the check"
_SOLVER_ERROR = "the solver failed"
_FALSE_BOUND = "a checked solution contradicted its proof"
_WITHIN_TOLERANCES = "its plans were feasible only within the solver's tolerances"
_UNPROVEN = "it could not close the gap"
_UNCONFIRMED = "with numbers so far apart its proof needs a second one, and none was finished"

_ROUTE_WORDS = {
    Route.CAREFUL: "a slower search that verifies each bound",
    Route.RESCALED: "a second run in other units",
    Route.OTHER_METHOD: "the other method",
}


class _Attempt(NamedTuple):
    """One route's answer. `outcome` is None where the solver failed."""

    route: Route
    method: str
    found: Found
    outcome: Outcome | None

    @property
    def fault(self) -> str | None:
        if self.outcome is None:
            return _SOLVER_ERROR
        if self.found.solution is not None and not self.outcome.summary["verified"]:
            return _FAILED_CHECK
        return None


def settle(task: Task, control: Control) -> Outcome:
    """Return the task's outcome: the requested method's, unless that is found at fault."""
    return _Arbiter(task, control).run()


class _Arbiter:
    """Makes the attempts at one task, and decides which of them stands."""

    def __init__(self, task: Task, control: Control) -> None:
        self._began = time.monotonic()
        self._task = task
        self._control = replace(control, work=WorkMeter(control.work))
        self._router = Router(task)
        self._attempts: list[_Attempt] = []
        self._error: SolverError | None = None
        self._doubts_first_proof = False

    def run(self) -> Outcome:
        first = self._attempt(Route.REQUESTED, self._control)
        work = max(self._control.work.seconds, _LEAST_CHALLENGE_WORK)
        if self._fault(first) is None and not self._is_suspect(first):
            return self._outcome()
        self._doubts_first_proof = self._is_proven(first)

        # Aldrighetti's procedure proves nothing of its own, and no other method can stand in for it.
        is_procedure = first.method == "aldrighetti"
        may_be_careful = self._task.is_small and not is_procedure
        if may_be_careful:
            careful = self._attempt(Route.CAREFUL, self._limited_to(work))
            if self._closes_gap(careful) and self._fault(careful) is None:
                return self._outcome()
        self._attempt(Route.RESCALED, self._limited_to(work) if self._has_answer else self._control)
        may_change_method = not is_procedure and self._task.flows <= thresholds.EXTENSIVE_FALLBACK_UP_TO_FLOWS
        if may_change_method and not self._has_answer:
            self._attempt(Route.OTHER_METHOD, self._control)
        if may_be_careful and not self._has_answer:
            self._attempt(Route.CAREFUL, self._control)
        return self._outcome()

    def _limited_to(self, work: float) -> Control:
        """One thread reaches the limit at the same point in every run."""
        meter = WorkMeter(self._control.work, limit=work)
        return replace(self._control, work=meter, workers=1, progress=None)

    def _attempt(self, route: Route, control: Control) -> _Attempt:
        task = self._task
        request = self._request(route)
        attempt = _Attempt(route, request.method, Found(), None)
        if route is not Route.REQUESTED and control.stopped:
            return attempt
        if any(earlier.fault == _FAILED_CHECK for earlier in self._attempts):
            # The kernels' tolerance is a share of the total demand, which no other units would change.
            control = replace(control, kernels=False)
        try:
            found, method = self._router.solve(route, request, control, Found(self._best_solution).objective)
        except SolverError as error:
            self._error = error
        else:
            if found.solution is not None and task.command == "solve":
                found = replace(found, solution=without_idle_sites(found.solution))
            outcome = outcome_of(task.network, found, control, task.command, method, self._began)
            attempt = _Attempt(route, method, found, outcome)
        self._attempts.append(attempt)
        return attempt

    def _request(self, route: Route) -> Request:
        request = self._task.request
        if route is Route.OTHER_METHOD:
            request = replace(
                request, method="benders" if self._attempts[0].method == "extensive" else "extensive"
            )
        best = self._best_solution
        return request if best is None else replace(request, starts=(best.design,))

    # Judging the attempts against each other

    def _is_suspect(self, attempt: _Attempt) -> bool:
        """Return whether the numbers are so far apart, or the verdict so grave, that it needs a challenge."""
        found = attempt.found
        magnitudes = magnitudes_of(self._task.network)
        objective = min(found.objective or math.inf, magnitudes.objective)
        cost_spread = self._router.largest_cost / objective
        if max(cost_spread, magnitudes.largest_quantity / magnitudes.smallest_quantity) >= SUSPECT_SPREAD:
            return True
        # A single unit matters even where all quantities are large, as when capacity falls short by one.
        spread = max(cost_spread, magnitudes.largest_quantity / min(magnitudes.smallest_quantity, 1.0))
        is_doubtful = (
            spread >= SUSPECT_SPREAD_WHEN_SMALL or self._router.caps_costs or found.bound == math.inf
        )
        return is_doubtful and self._task.is_small

    def _is_proven(self, attempt: _Attempt) -> bool:
        found = attempt.found
        has_verdict = found.bound == math.inf or within_gap(found.objective, found.bound, self._control.gap)
        return has_verdict and self._fault(attempt) is None

    def _closes_gap(self, attempt: _Attempt) -> bool:
        """Return whether a later attempt's bound proves the best solution of all, or that there is none.

        Its own plans need not pass their check: a solver that bends a rule has bounded a relaxation.
        """
        objective = Found(self._best_solution).objective
        bound = attempt.found.bound
        has_verdict = bound == math.inf or within_gap(objective, bound, self._control.gap)
        return has_verdict and attempt.found.is_consistent and bound <= objective * (1 + _CONTRADICTION)

    def _plan_fault(self, attempt: _Attempt) -> str | None:
        """Return why the attempt's solution is not feasible, if it is not."""
        careful = [other.found for other in self._attempts if other.route is Route.CAREFUL]
        floor = max((found.bound for found in careful if found.is_consistent), default=0.0)
        if attempt.fault is None and attempt.found.objective * (1 + _CONTRADICTION) < floor:
            return _WITHIN_TOLERANCES
        return attempt.fault

    def _fault(self, attempt: _Attempt) -> str | None:
        """Return why the attempt's verdict cannot stand, if it cannot."""
        if attempt.found.bound > Found(self._best_solution).objective * (1 + _CONTRADICTION):
            return self._plan_fault(attempt) or _FALSE_BOUND
        is_doubted = attempt.route is Route.REQUESTED and self._doubts_first_proof
        if is_doubted and not any(self._closes_gap(later) for later in self._attempts[1:]):
            return self._plan_fault(attempt) or _UNCONFIRMED
        return self._plan_fault(attempt)

    @property
    def _best_solution(self) -> Solution | None:
        feasible = (attempt.found for attempt in self._attempts if self._plan_fault(attempt) is None)
        return min(feasible, key=lambda found: found.objective, default=Found()).solution

    @property
    def _has_answer(self) -> bool:
        """Whether some attempt stands that has a verdict, or that was not cut short as a mere challenge."""
        return any(
            self._is_proven(attempt) or (self._fault(attempt) is None and not _was_cut_short(attempt))
            for attempt in self._attempts
        )

    def _outcome(self) -> Outcome:
        """Return the first outcome if it stands, and else the best solution under the best sound bound."""
        first = self._attempts[0]
        fault = self._fault(first)
        sound = [attempt for attempt in self._attempts if self._fault(attempt) is None]
        proven = [attempt for attempt in sound if self._is_proven(attempt)]
        if first.outcome is not None and fault is None and (self._is_proven(first) or not proven):
            summary = first.outcome.summary
            summary["seconds"] = round(time.monotonic() - self._began, 3)
            is_unexplained = (
                summary["status"] == "feasible" and not summary["stopped"] and not summary["notes"]
            )
            if is_unexplained and any(attempt.fault == _SOLVER_ERROR for attempt in self._attempts):
                summary["notes"].append("Numbers of extreme size kept the solver from closing the gap.")
            return first.outcome

        last = proven[0] if proven else max(sound, key=lambda attempt: attempt.found.bound, default=None)
        solution = self._best_solution
        has_ending = fault == _UNCONFIRMED or (last is not None and _has_verdict_or_stop(last, self._control))
        if solution is None and not has_ending:
            return self._failed_outcome()
        reason = f"The first attempt was not enough: {fault or _UNPROVEN}."
        if last is None:
            note = f"{reason} No bound is proven. Look for numbers of extreme size."
            found = Found(solution, 0.0, (note,))
            method = first.method
        else:
            note = f"{reason} This answer comes from {_ROUTE_WORDS[last.route]}."
            found = Found(solution, last.found.bound, (*last.found.notes, note))
            method = last.method if last.route is Route.OTHER_METHOD else f"{last.method}_{last.route.value}"
        return outcome_of(self._task.network, found, self._control, self._task.command, method, self._began)

    def _failed_outcome(self) -> Outcome:
        """No route gave feasible plans. Show the first ones found, marked as failing their check."""
        for attempt in self._attempts:
            if attempt.outcome is not None and attempt.fault == _FAILED_CHECK:
                return attempt.outcome
        raise self._error or SolverError("no method found feasible plans. Look for numbers of extreme size.")


def _was_cut_short(attempt: _Attempt) -> bool:
    return attempt.outcome is not None and attempt.outcome.summary["stopped"] == "work_limit"


def _has_verdict_or_stop(attempt: _Attempt, control: Control) -> bool:
    return attempt.found.bound == math.inf or control.stopped is not None
