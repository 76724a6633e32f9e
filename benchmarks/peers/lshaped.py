"""mpi-sppy's multi-cut L-shaped method on HiGHS, for networks that minimise the expected cost.

Each scenario is the plain MILP's own block. Under MPI the scenarios are shared among the ranks.
"""

import math
import time

import pyomo.environ as pyo
from mpisppy.opt.lshaped import LShapedMethod
from mpisppy.utils import sputils
from mpisppy.utils.xhat_eval import Xhat_Eval

from benchmarks.peers.milp import Answer, Unsupported, first_stage, has_policies
from benchmarks.peers.needs import needs_of
from benchmarks.peers.response import Response
from seawall.scenarios.sets import scenarios_of

CUT_TOLERANCE = 1e-6
QUIET = {"threads": 1, "output_flag": False}


def _refuse_unsupported(network, scenarios):
    settings = network.settings
    features = {
        "max_failures": settings.max_failures,
        "max_non_resiliency": settings.max_non_resiliency is not None,
        "a cvar_weight": settings.cvar_weight,
        "a resilience_weight other than 1": settings.resilience_weight != 1,
        "recovery times": any(scenario.recovery_time is not None for scenario in scenarios),
        "single sourcing": network.customers.single_source.any(),
        "single_route": settings.single_route,
        "repairs": any(network.repairs),
        "policies": has_policies(network),
        "surprise": not settings.foresight,
        "a warm-up": network.transit.warm_up,
        "rules": network.rules,
        "min_throughput": network.options.min_throughput.any(),
        "floors on stock": network.floors.min_stock.any() or network.floors.min_cover.any(),
        "max_co2": settings.max_co2 is not None,
    }
    if used := [name for name, present in features.items() if present]:
        raise Unsupported(
            f"The L-shaped method needs an expected cost and linear responses, not {', '.join(used)}."
        )


def _scenario_maker(network, scenarios):
    total = sum(scenario.probability for scenario in scenarios)
    needs = needs_of(network, scenarios)

    def make(name):
        number = int(name.removeprefix("scenario"))
        scenario, model = scenarios[number], pyo.ConcreteModel(name)
        model.design, model.response = pyo.Block(), pyo.Block()
        first = first_stage(model.design, network, scenarios, needs)
        response = Response(model.response, network, first, scenario, needs[number])
        # mpi-sppy takes the first stage's costs from one scenario, but operating cost and damage vary.
        spent = response.amount()
        response.require(spent >= response.running + response.damage)
        model.cost = pyo.Objective(expr=first.cost + spent)
        sputils.attach_root_node(model, first.cost, [*first.chosen.values(), *first.reserve.values()])
        model._mpisppy_probability = scenario.probability / total
        return model

    return make


class _Incumbent:
    """Costs each new design of the master, as mpi-sppy's own inner-bound spoke does, and ends the run."""

    def __init__(self, evaluator, gap, deadline):
        self.evaluator, self.gap, self.deadline = evaluator, gap, deadline
        self.objective, self.tried = math.inf, set()

    def watch(self, method, *_):
        self.method = method
        return self

    @property
    def bound(self):
        return float(self.method._LShaped_bound)

    @property
    def closed(self):
        return self.bound >= self.objective * (1 - self.gap)

    def convergence_value(self):
        design = tuple(round(variable.value, 7) for variable in self.method.root_vars)
        if design not in self.tried and not self.closed:
            self.tried.add(design)
            for scenario in self.evaluator.local_scenarios.values():
                for variable, value in zip(
                    scenario._mpisppy_data.nonant_indices.values(), design, strict=True
                ):
                    variable.set_value(value, skip_validation=True)
            cost = self.evaluator.calculate_incumbent(fix_nonants=True)
            self.objective = min(self.objective, math.inf if cost is None else float(cost))

    def is_converged(self):
        return self.method.mpicomm.bcast(self.closed or time.perf_counter() >= self.deadline)


def solve(network, gap=1e-4, time_limit=None):
    """The time limit is looked at between iterations."""
    started, scenarios = time.perf_counter(), scenarios_of(network)
    _refuse_unsupported(network, scenarios)
    names, make = [f"scenario{s}" for s in range(len(scenarios))], _scenario_maker(network, scenarios)
    quiet = {"verbose": False, "toc": False}
    master = {"mip_rel_gap": gap / 10, **QUIET} | ({"time_limit": time_limit} if time_limit else {})
    options = quiet | {
        "root_solver": "highs",
        "root_solver_options": master,
        "sp_solver": "highs",
        "sp_solver_options": QUIET,
        "valid_eta_lb": dict.fromkeys(names, 0.0),
        "max_iter": 10**9,
        "tol": CUT_TOLERANCE,
    }
    method = LShapedMethod(options, names, make)
    evaluation = quiet | {"solver_name": "highs", "solver_options": QUIET, "display_timing": False}
    best = _Incumbent(Xhat_Eval(evaluation, names, make), gap, started + (time_limit or math.inf))
    method.lshaped_algorithm(best.watch)
    best.convergence_value()
    seconds = time.perf_counter() - started
    if math.isinf(best.objective):
        return Answer("no_solution", None, best.bound, seconds)
    return Answer("optimal" if best.closed else "feasible", best.objective, best.bound, seconds)
