"""Networks from CSV text, and solves that the checker has passed."""

import io
import math
from functools import cache

import pandas as pd
import pytest

from benchmarks.peers import milp
from seawall import methods
from seawall.reading import read
from seawall.results.checker import check
from seawall.solver.control import Control

METHODS = ("auto", "extensive", "benders")
GAP = 1e-6


def network(settings=None, **tables):
    """Each table is CSV text, in which white space ends a row."""
    frames = {
        name: pd.read_csv(io.StringIO("\n".join(text.split())), dtype=str, keep_default_na=False)
        for name, text in tables.items()
    }
    return read(frames, settings)


def checked(outcome):
    violations = check(outcome)
    assert not violations, "\n".join(map(str, violations))
    return outcome


def solved(network, method="auto", gap=GAP):
    return checked(methods.solve(network, control=Control(gap=gap, workers=1), method=method))


def evaluated(network, design):
    return checked(methods.evaluate(network, design, Control(gap=GAP, workers=1)))


def proven(summary):
    """The objective, which is infinite for what is infeasible."""
    assert summary["status"] in ("optimal", "infeasible")
    return math.inf if summary["status"] == "infeasible" else summary["objective"]


def optimum(network, method="auto"):
    """A run is optimal only once the checker has passed it, so this does not check it a second time."""
    summary = methods.solve(network, control=Control(gap=GAP, workers=1), method=method).summary
    assert summary["verified"] or summary["status"] == "infeasible", summary["notes"]
    return proven(summary)


@cache
def peer_optimum(network, design=None):
    return proven(milp.solve(network, "scip", gap=1e-8, design=design)._asdict())


def about(cost):
    return pytest.approx(cost, rel=1e-5, abs=1e-9)


def worked(network, objective):
    """Assert that the peer and each method reach the objective worked by hand. Returns that of "auto"."""
    assert peer_optimum(network) == about(objective)
    outcome = solved(network, "auto")
    assert outcome.summary["objective"] == about(objective)
    for method in METHODS:
        if method not in ("auto", outcome.summary["method"]):
            assert optimum(network, method) == about(objective), method
    return outcome


def column(outcome, table, name, **where):
    rows = outcome.tables[table]
    for key, value in where.items():
        rows = rows[rows[key] == value]
    return rows[name].tolist()


def cost(outcome, scenario, component):
    return sum(column(outcome, "costs", "cost", scenario=scenario, component=component))
