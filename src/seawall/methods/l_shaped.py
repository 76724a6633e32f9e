"""Van Slyke and Wets's L-shaped method, for one design's LP when many scenarios follow a normal plan.

The simplex method slows down with the square of the number of scenarios. Here the master holds the normal
plan and the reserves. Each scenario's own periods are a subproblem, whose duals give cuts on what that
scenario inherits. The stock and the goods under way move only a small part of the cost, so few rounds are
needed.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.network.model import Bools, Floats, Ints
from seawall.parallel.threads import map_threads
from seawall.solver.control import SOLVER_GAP, Control
from seawall.solver.program import Program, feasible_duals
from seawall.solver.sifting import Sifting, Vertex, sift

_MOST_ROUNDS = 200
_USEFUL_VIOLATION_SHARE = 0.1
"""A cut is added if it is violated by this share of the mean violation."""
_CUT_AGE = 4
"""A cut leaves the master once it has been slack for this many rounds."""
_ROUNDING = 1e-10
"""A smaller slope is a rounding error."""


class Bracket(NamedTuple):
    """A feasible point with its objective, and duals that prove the bound."""

    values: Floats
    duals: Floats
    objective: float
    bound: float


class _Cut(NamedTuple):
    """the subproblem's cost >= constant - row @ the shared columns"""

    subproblem: int
    duals: Floats
    constant: float
    row: sparse.csr_array
    last_used: int
    """The round in which it was made, or last had a dual in the master."""


class _Subproblem:
    """One scenario's own columns and the rows that they are in."""

    def __init__(
        self,
        program: Program,
        rows: Ints,
        columns: Ints,
        shared: Ints,
        is_choice: Bools,
        guess: Floats | None,
    ) -> None:
        """`program.matrix` is in rows here, which makes these slices quick."""
        self.rows = rows
        self.columns = columns
        own_rows = program.matrix[rows].tocsc()
        self.technology = own_rows[:, shared].tocsr()
        """The technology matrix: the entries of the shared columns in these rows."""
        self._program = replace(_part(program, rows, columns, own_rows[:, columns]), offset=0.0)
        self._choice_rows = np.flatnonzero(is_choice[rows])
        self._guess = None if guess is None else guess[rows]
        self._sifting: Sifting | None = None

    def guessed_cut(self, index: int) -> _Cut | None:
        """Return the cut that the guess at the duals gives, by Lagrangian duality."""
        if self._guess is None:
            return None
        program = self._program
        duals, sides = feasible_duals(self._guess, program.row_lower, program.row_upper)
        gains = np.minimum(program.cost - program.matrix.T @ duals, 0.0)
        constant = duals @ sides + gains @ program.upper
        return _Cut(index, duals, float(constant), self.slope(duals), 0)

    def slope(self, duals: Floats) -> sparse.csr_array:
        slope = self.technology.T @ duals
        slope[np.abs(slope) < _ROUNDING] = 0.0
        return sparse.csr_array(slope[None])

    def solve(self, shared_values: Floats, control: Control) -> Vertex | None:
        if self._sifting is None:
            self._sifting = Sifting(self._program, self._choice_rows, control, self._guess)
        return self._sifting.solve(taken=self.technology @ shared_values)


def solve_l_shaped(
    program: Program,
    choice_rows: Ints,
    scenario: Ints,
    control: Control,
    guess: Floats | None = None,
    ceiling: float = math.inf,
) -> Bracket | None:
    """Solve the LP to within `control.gap`, or until the bound reaches `ceiling`.

    `scenario` gives each column's scenario, and at most 0 for a shared one. No cost may be negative, and
    only a shared column may have a lower bound above 0. None means that some scenario could not follow some
    normal plan.
    """
    return _LShaped(program, choice_rows, np.maximum(scenario, 0), control, guess).solve(ceiling)


class _LShaped:
    def __init__(
        self, program: Program, choice_rows: Ints, scenario: Ints, control: Control, guess: Floats | None
    ) -> None:
        self._control = control
        self._height, self._width = program.matrix.shape
        is_choice = np.zeros(self._height, dtype=bool)
        is_choice[choice_rows] = True
        row_scenario = np.zeros(self._height, dtype=np.int64)
        scenario_of_entry = np.repeat(scenario, np.diff(program.matrix.indptr))
        np.maximum.at(row_scenario, program.matrix.indices, scenario_of_entry)
        count = int(scenario.max()) + 1
        self._columns, *own_columns = _split(scenario, count)
        """The shared columns."""
        self._rows, *own_rows = _split(row_scenario, count)
        """The rows that have no other columns."""

        by_rows = replace(program, matrix=program.matrix.tocsr())  # type: ignore[arg-type]
        self._subproblems = [
            _Subproblem(by_rows, rows, columns, self._columns, is_choice, guess)
            for rows, columns in zip(own_rows, own_columns, strict=True)
        ]
        self._normal = _part(program, self._rows, self._columns, program.matrix[:, self._columns][self._rows])
        self._choice_rows = np.flatnonzero(is_choice[self._rows])
        self._guess = None if guess is None else guess[self._rows]
        guessed_cuts = (subproblem.guessed_cut(index) for index, subproblem in enumerate(self._subproblems))
        self._cuts = [cut for cut in guessed_cuts if cut is not None]

    def solve(self, ceiling: float) -> Bracket | None:
        control = self._control
        best = Bracket(np.empty(0), np.empty(0), math.inf, -math.inf)
        for turn in range(_MOST_ROUNDS):
            master = self._solve_master()
            if master is None:
                return None
            plan, estimates = np.split(master.values, [len(self._columns)])
            self._guess, cut_weights = np.split(master.duals, [len(self._rows)])
            if master.objective > best.bound:
                best = best._replace(duals=self._duals(self._guess, cut_weights), bound=master.objective)
            if _is_enough(best, control, ceiling):
                break

            responses = self._responses_to(plan)
            if responses is None:
                return None
            violations = np.array([response.objective for response in responses]) - estimates
            objective = master.objective + float(violations.sum())
            if objective < best.objective:
                best = best._replace(values=self._values(plan, responses), objective=objective)
            if _is_enough(best, control, ceiling):
                break

            self._drop_old_cuts(cut_weights, turn)
            for index in np.flatnonzero(violations > _USEFUL_VIOLATION_SHARE * violations.mean()).tolist():
                response = responses[index]
                slope = self._subproblems[index].slope(response.duals)
                constant = response.objective + (slope @ plan)[0]
                self._cuts.append(_Cut(index, response.duals, constant, slope, turn))
        return best._replace(bound=min(best.bound, best.objective))

    def _solve_master(self) -> Vertex | None:
        guess = None if self._guess is None else np.append(self._guess, np.zeros(len(self._cuts)))
        master = _master(self._normal, self._cuts, len(self._subproblems))
        return sift(master, self._choice_rows, self._control, guess)

    def _responses_to(self, plan: Floats) -> list[Vertex] | None:
        solve = partial(_Subproblem.solve, shared_values=plan, control=self._control)
        answers = map_threads(solve, self._subproblems, self._control.workers)
        responses = [answer for answer in answers if answer is not None]
        return responses if len(responses) == len(answers) else None

    def _drop_old_cuts(self, weights: Floats, turn: int) -> None:
        renewed = (
            cut._replace(last_used=turn) if weight else cut
            for cut, weight in zip(self._cuts, weights, strict=True)
        )
        self._cuts = [cut for cut in renewed if turn - cut.last_used < _CUT_AGE]

    def _values(self, plan: Floats, responses: list[Vertex]) -> Floats:
        values = np.zeros(self._width)
        values[self._columns] = plan
        for subproblem, response in zip(self._subproblems, responses, strict=True):
            values[subproblem.columns] = response.values
        return values

    def _duals(self, normal_duals: Floats, cut_weights: Floats) -> Floats:
        """Return duals of the whole LP. A subproblem's are those of its cuts, weighted as in the master."""
        duals = np.zeros(self._height)
        duals[self._rows] = normal_duals
        for cut, weight in zip(self._cuts, cut_weights, strict=True):
            duals[self._subproblems[cut.subproblem].rows] += weight * cut.duals
        return duals


def _is_enough(bracket: Bracket, control: Control, ceiling: float) -> bool:
    close = bracket.objective * (1 - max(control.gap, SOLVER_GAP))
    return bracket.objective < math.inf and bracket.bound >= min(close, ceiling)


def _split(labels: Ints, count: int) -> list[Ints]:
    """Return the indices that have each label."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count))[:-1])


def _part(program: Program, rows: Ints, columns: Ints, matrix: sparse.csc_array) -> Program:
    return Program(
        cost=program.cost[columns],
        lower=program.lower[columns],
        upper=program.upper[columns],
        integer=program.integer[columns],
        matrix=matrix,
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        offset=program.offset,
    )


def _master(normal: Program, cuts: list[_Cut], subproblems: int) -> Program:
    """Return the normal plan's LP with a column for each subproblem's cost, and the cuts on those."""
    count = len(cuts)
    estimates = sparse.csr_array(
        (np.ones(count), np.array([cut.subproblem for cut in cuts], dtype=np.int64), np.arange(count + 1)),
        shape=(count, subproblems),
    )
    slopes = sparse.vstack([sparse.csr_array((0, len(normal.cost))), *(cut.row for cut in cuts)])
    return Program(
        cost=np.append(normal.cost, np.ones(subproblems)),
        lower=np.append(normal.lower, np.zeros(subproblems)),
        upper=np.append(normal.upper, np.full(subproblems, np.inf)),
        integer=np.zeros(len(normal.cost) + subproblems, dtype=bool),
        matrix=sparse.block_array([[normal.matrix, None], [slopes, estimates]], format="csc"),
        row_lower=np.append(normal.row_lower, [cut.constant for cut in cuts]),
        row_upper=np.append(normal.row_upper, np.full(count, np.inf)),
        offset=normal.offset,
    )
