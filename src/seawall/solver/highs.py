"""The boundary to HiGHS: sparse arrays in; a status, a point and a bound out."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from seawall.network.model import Floats, Ints
from seawall.solver.control import Control, Stopped
from seawall.solver.patience import Patience
from seawall.solver.program import Program, feasible_duals

_Status = highspy.HighsModelStatus
_Callback = highspy.cb.HighsCallbackType
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_LIMITS = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kIterationLimit)
_FEASIBLE_POINT = 2
_COLUMNWISE = 1
_MINIMISE = 1
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
_DEVEX = 1
_NO_SCALING = 0
_EQUILIBRATION = 2
_NO_NODE_LIMIT = 2**31 - 1
"""These are HiGHS's codes for a solution's status, a model's form and the values of options."""

_SMALLEST_ENTRY = 1e-12
"""HiGHS drops the entries of a matrix that are smaller. It accepts no lower value."""
_ABSOLUTE_GAP = 1e-9
"""This is so small that the relative gap decides when a MILP is solved."""
_EMPTY_ROW_TOLERANCE = 1e-9
_INTERIOR_TOLERANCE = 1e-5
"""An interior point that only gives a bound need not be closer than this to the optimum."""

_PIVOTS_TIMES_ENTRIES_PER_SLICE = 4e8
_FEWEST_PIVOTS_PER_SLICE = 200
_MOST_PIVOTS_PER_SLICE = 5000
"""HiGHS's time limit is soft and its callbacks are slow, so an LP runs a slice of pivots at a time."""
_MOST_SLICES = 2000
"""A solve that needs more is taken to be cycling."""

_WATCH_SECONDS = 0.1
"""A MILP's progress is reported this often."""
_GRACE_SECONDS = 1.0
"""A MILP that has been told to stop is waited for this long."""
_LEAST_TIME_LIMIT = 1e-3

# Estimates of work, in seconds. A line is a row or a column.
_WORK_PER_LP_RUN = 2e-4
_WORK_PER_LP_RUN_AND_LINE = 2e-7
_WORK_PER_PIVOT = 1e-5
_WORK_PER_PIVOT_AND_LINE = 2e-9
_WORK_PER_INTERIOR_STEP_AND_ENTRY = 1e-6
# During a MILP, HiGHS does not tell its pivots. But it asks whether to stop at fixed places in its search.
_WORK_PER_POLL = 4e-4
_WORK_PER_POLL_AND_ENTRY = 8e-7

_Highs = getattr(getattr(highspy, "_core", None), "_Highs", highspy.Highs)
"""The public class refers to itself, so its model stays in memory until a collection. Its private base does
not, and is used while highspy has one."""


class SolverError(RuntimeError):
    """HiGHS could not solve a model, as a rule because its numbers span too many orders of magnitude."""


def _checked(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}. Look for costs or quantities of extreme size in the input.")


def _load(program: Program, integer: bool, **options: Any) -> Any:
    highs: Any = _Highs()
    defaults = {"output_flag": False, "threads": 1, "small_matrix_value": _SMALLEST_ENTRY}
    for name, value in (defaults | options).items():
        _checked(highs.setOptionValue(name, value), f"the option {name}")
    matrix = program.matrix
    height, width = matrix.shape
    columns = (program.cost, program.lower, program.upper)
    rows = (program.row_lower, program.row_upper)
    if any(len(a) != width for a in columns) or any(len(a) != height for a in rows):
        raise ValueError("the program's arrays do not fit its matrix")
    kinds = (program.integer & integer).astype(np.int32)
    sparsity = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    status = highs.passModel(
        width, height, matrix.nnz, _COLUMNWISE, _MINIMISE, program.offset, *columns, *rows, *sparsity, kinds
    )
    _checked(status, "the model")
    return highs


def _run(highs: Any) -> Any:
    """Solve, and return the model's status, which is no verdict if the run itself failed."""
    failed = highs.run() == highspy.HighsStatus.kError
    if failed and highs.getModelStatus() == _Status.kNotset:
        # HiGHS has one pool of threads for each calling thread, and refuses a model that asks for another
        # size than the first one did. That may have been another library's. With 0, any size will do.
        highs.setOptionValue("threads", 0)
        failed = highs.run() == highspy.HighsStatus.kError
    return _Status.kSolveError if failed else highs.getModelStatus()


def _count(highs: Any, name: str) -> int:
    """After a run that failed, HiGHS has no counts, and returns whatever was in memory."""
    status, count = highs.getInfoValue(name)
    return max(int(count), 0) if status == highspy.HighsStatus.kOk else 0


def _simplex_work(highs: Any) -> float:
    """Return the work of the last run of the simplex method."""
    lines = int(highs.getNumRow() + highs.getNumCol())
    pivot_work = _WORK_PER_PIVOT + _WORK_PER_PIVOT_AND_LINE * lines
    pivots = _count(highs, "simplex_iteration_count")
    return _WORK_PER_LP_RUN + _WORK_PER_LP_RUN_AND_LINE * lines + pivots * pivot_work


def release_threads() -> None:
    """Drop this thread's pool, so that whoever uses HiGHS next may choose its size."""
    highspy.Highs.resetGlobalScheduler(True)


def _feasible_without_columns(program: Program) -> bool:
    violation = np.maximum(program.row_lower, -program.row_upper)
    return bool((violation <= _EMPTY_ROW_TOLERANCE).all())


class LinearProgram:
    """A program without its integrality, kept in HiGHS so that each solve starts from the last basis."""

    def __init__(
        self, program: Program, control: Control, rescale: bool = True, tolerance: float = 1e-7
    ) -> None:
        affordable = _PIVOTS_TIMES_ENTRIES_PER_SLICE / (program.matrix.nnz + 1)
        pivots = int(np.clip(affordable, _FEWEST_PIVOTS_PER_SLICE, _MOST_PIVOTS_PER_SLICE))
        scaling = _EQUILIBRATION if rescale else _NO_SCALING
        self._highs = _load(
            program, integer=False, presolve="off", solver="simplex", simplex_iteration_limit=pivots,
            simplex_scale_strategy=scaling, primal_feasibility_tolerance=tolerance,
        )  # fmt: skip
        self._empty_is_feasible = _feasible_without_columns(program)
        self._solution: Any = None
        self._marked_basis: object = None
        self.control = control

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        count = len(columns)
        bounds = np.full(count, lower, dtype=float), np.full(count, upper, dtype=float)
        _checked(self._highs.changeColsBounds(count, columns.astype(np.int32), *bounds), "a bound")

    def set_row_bounds(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        count = len(rows)
        bounds = np.full(count, lower, dtype=float), np.full(count, upper, dtype=float)
        _checked(self._highs.changeRowsBounds(count, rows.astype(np.int32), *bounds), "a row's bound")

    def set_costs(self, columns: Ints, cost: ArrayLike) -> None:
        costs = np.full(len(columns), cost, dtype=float)
        _checked(self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs), "a cost")

    def add_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> None:
        count = matrix.shape[0]
        bounds = np.full(count, lower, dtype=float), np.full(count, upper, dtype=float)
        sparsity = (matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        _checked(self._highs.addRows(count, *bounds, matrix.nnz, *sparsity), "a row")

    def add_columns(self, matrix: sparse.csc_array, cost: Floats, upper: Floats) -> None:
        """Add columns that run from 0 to `upper`."""
        count = matrix.shape[1]
        sparsity = (matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        _checked(self._highs.addCols(count, cost, np.zeros(count), upper, matrix.nnz, *sparsity), "a column")

    def use_devex(self) -> None:
        """Price by Devex, whose weights cost nothing to set up again after the LP or its basis changes."""
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    def delete_rows(self, rows: Ints) -> None:
        _checked(self._highs.deleteRows(len(rows), rows.astype(np.int32)), "deleting a row")

    @property
    def basis(self) -> object:
        """The solver's own record of the last basis, which takes a byte for each row and column."""
        return self._highs.getBasis()

    def start_from(self, basis: object) -> None:
        """Start the next solve from the basis of an LP with the same rows and columns."""
        self.use_devex()
        self._highs.setBasis(basis)

    def mark(self) -> None:
        """Remember the basis, for `rewind`."""
        self._marked_basis = self.basis
        self.use_devex()

    def rewind(self) -> None:
        """Go back to the marked basis. Among equal plans the LP stays near it, which saves most pivots."""
        self._highs.setBasis(self._marked_basis)

    def solve(self) -> bool:
        """True at an optimum, and False if infeasible. Raises `Stopped` when the run must end."""
        self._solution = None
        # The first try starts from the last basis, and the others from scratch.
        for strategy in (_DUAL_SIMPLEX, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            status = self._run(strategy)
            if status == _Status.kModelEmpty:
                return self._empty_is_feasible
            if status == _Status.kOptimal or status in _INFEASIBLE:
                return bool(status == _Status.kOptimal)
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_scale_strategy", _EQUILIBRATION)
        raise SolverError(f"HiGHS ended a linear program with: {self._highs.modelStatusToString(status)}.")

    def _run(self, strategy: int) -> Any:
        self._highs.setOptionValue("simplex_strategy", strategy)
        for _ in range(_MOST_SLICES):
            self.control.check()
            status = _run(self._highs)
            self.control.work.charge(_simplex_work(self._highs))
            if status != _Status.kIterationLimit:
                break
        return status

    def _read(self, name: str) -> Floats:
        if self._solution is None:
            self._solution = self._highs.getSolution()
        return np.array(getattr(self._solution, name), dtype=float)

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def values(self) -> Floats:
        return self._read("col_value")

    @property
    def activities(self) -> Floats:
        return self._read("row_value")

    @property
    def duals(self) -> Floats:
        """Such that the reduced costs are `cost - matrix.T @ duals`."""
        return self._read("row_dual")

    @property
    def reduced_costs(self) -> Floats:
        return self._read("col_dual")

    @property
    def dual_ray(self) -> Floats | None:
        """After a verdict of infeasibility: the multipliers of the rows that are to prove it."""
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray, dtype=float) if exists else None


def _run_interior_point(program: Program, control: Control, **options: Any) -> tuple[Any, Any]:
    """Return HiGHS and its status after the interior point method, which suits a large LP with no basis."""
    control.check()
    highs = _load(program, integer=False, solver="ipx", **options)

    def callback(_kind: int, _message: str, _state: Any, reply: Any, _data: None) -> None:
        reply.user_interrupt = control.stopped is not None

    highs.setCallback(callback, None)
    highs.startCallback(_Callback.kCallbackIpmInterrupt)
    highs.startCallback(_Callback.kCallbackSimplexInterrupt)
    status = _run(highs)
    step_work = _WORK_PER_INTERIOR_STEP_AND_ENTRY * program.matrix.nnz
    control.work.charge(_simplex_work(highs) + _count(highs, "ipm_iteration_count") * step_work)
    control.check()
    return highs, status


def solve_cold(program: Program, control: Control) -> Floats | None:
    """A vertex at the optimum of a large LP, if one is found."""
    highs, status = _run_interior_point(program, control)
    return np.array(highs.getSolution().col_value) if status == _Status.kOptimal else None


def solve_inside(program: Program, control: Control) -> tuple[Floats, Floats, float] | None:
    """A point near the optimum, its duals, and the bound that those prove however inexact they are.

    None if there is none. Every column must have finite bounds.
    """
    highs, status = _run_interior_point(
        program, control, run_crossover="off", ipm_optimality_tolerance=_INTERIOR_TOLERANCE
    )
    solution = highs.getSolution()
    failed = status in _INFEASIBLE or status == _Status.kSolveError
    if failed or not (solution.value_valid and solution.dual_valid):
        return None
    duals, sides = feasible_duals(np.array(solution.row_dual), program.row_lower, program.row_upper)
    reduced = program.cost - program.matrix.T @ duals
    least = reduced @ np.where(reduced > 0, program.lower, program.upper)
    bound = float(program.offset + duals @ sides + least)
    return np.array(solution.col_value), duals, bound


@dataclass
class MipResult:
    status: Literal["optimal", "infeasible", "limit"] = "limit"
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf


def solve_mip(
    program: Program,
    control: Control,
    *,
    nodes: int | None = None,
    start: Floats | None = None,
    watch: Callable[[MipResult], None] | None = None,
    tolerance: float = 1e-6,
) -> MipResult:
    """Solve to `control.gap`, or until a limit on nodes, work, patience or time. `watch` sees progress."""
    if not program.integer.any():
        lp = LinearProgram(program, control)
        try:
            feasible = lp.solve()
        except Stopped:
            return MipResult()
        if not feasible:
            return MipResult("infeasible", bound=math.inf)
        objective = lp.objective if len(program.cost) else program.offset
        return MipResult("optimal", lp.values, objective, objective)
    options = {
        "mip_rel_gap": control.gap,
        "mip_abs_gap": _ABSOLUTE_GAP,
        "mip_feasibility_tolerance": tolerance,
        "mip_max_nodes": _NO_NODE_LIMIT if nodes is None else min(nodes, _NO_NODE_LIMIT),
        "mip_heuristic_run_feasibility_jump": False,
    }
    result = _run_mip(program, control, start, watch, options)
    if result is None or result.status == "infeasible":  # Presolve can wrongly report infeasibility.
        result = _run_mip(program, control, start, watch, options | {"presolve": "off"})
    if result is None:
        raise SolverError(
            "HiGHS failed on an integer program. Look for numbers of extreme size in the input."
        )
    return result


def _run_mip(
    program: Program,
    control: Control,
    start: Floats | None,
    watch: Callable[[MipResult], None] | None,
    options: dict[str, Any],
) -> MipResult | None:
    so_far = MipResult()
    if control.stopped:
        return so_far
    highs = _load(program, integer=True, time_limit=max(control.remaining, _LEAST_TIME_LIMIT), **options)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    patience = Patience(control)
    work = patience.control.work
    poll_work = _WORK_PER_POLL + _WORK_PER_POLL_AND_ENTRY * program.matrix.nnz

    def callback(kind: int, _message: str, state: Any, reply: Any, _data: None) -> None:
        if kind == int(_Callback.kCallbackMipImprovingSolution):
            so_far.values, so_far.objective = np.array(state.mip_solution), state.objective_function_value
        else:
            so_far.bound = state.mip_dual_bound
            work.charge(poll_work)
            gives_up = patience.has_run_out(state.mip_primal_bound, state.mip_dual_bound)
            reply.user_interrupt = gives_up or work.seconds > control.milp_work or control.stopped is not None

    highs.setCallback(callback, None)
    highs.startCallback(_Callback.kCallbackMipImprovingSolution)
    highs.startCallback(_Callback.kCallbackMipInterrupt)
    # HiGHS can go for minutes without a callback. It is then left behind, and ends at its next one.
    statuses: list[Any] = []
    thread = threading.Thread(target=lambda: statuses.append(_run(highs)), name="highs", daemon=True)
    thread.start()
    while thread.is_alive() and not control.stopped:
        thread.join(_WATCH_SECONDS)
        if watch is not None:
            watch(so_far)
    thread.join(_GRACE_SECONDS)
    if thread.is_alive():
        return MipResult("limit", so_far.values, so_far.objective, so_far.bound)
    status = statuses[0] if statuses else _Status.kSolveError
    info = highs.getInfo()
    if status in _INFEASIBLE:
        return MipResult("infeasible", bound=math.inf)
    if status != _Status.kOptimal and status not in _LIMITS:
        return None
    if info.primal_solution_status != _FEASIBLE_POINT:
        return MipResult("limit", so_far.values, so_far.objective, so_far.bound)
    values = np.array(highs.getSolution().col_value)
    ending: Literal["optimal", "limit"] = "optimal" if status == _Status.kOptimal else "limit"
    return MipResult(ending, values, info.objective_function_value, info.mip_dual_bound)
