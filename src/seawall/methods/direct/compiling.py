"""The program of the compiling process, which `kernels.loading` starts.

It runs the kernels on a tiny network, so that Numba compiles them for the very types that real runs pass.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from seawall.formulation.model import Model
from seawall.methods.direct.assignment import AssignmentProblem
from seawall.methods.direct.kernels.loading import TRANSPORT, compiler_lock
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.reading import read
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control


def main(kind: str, marker_path: str) -> None:
    """Compile one set of kernels and write its marker, unless another process gets there first."""
    marker = Path(marker_path)
    with compiler_lock(marker):
        if not marker.exists():
            run_kernels(kind)
            marker.touch()


def run_kernels(kind: str) -> None:
    """Call each kernel of the set once."""
    sites = pd.DataFrame({"site": ["a", "b"], "capacity": 3})
    customers = pd.DataFrame({"customer": ["x", "y", "z"], "demand": 1})
    network = read({"sites": sites, "customers": customers})
    model = Model(network)
    scenarios = scenarios_of(network)
    delivery_costs = DeliveryCosts(model, model.first_stage(scenarios))
    problem = TransportProblem(delivery_costs, scenarios[0], relaxed=False)
    if kind == TRANSPORT:
        TransportSubproblem(problem, Control()).separate(np.ones(len(sites)))
    else:
        AssignmentProblem(problem, group=0).find_assignment(np.zeros(len(sites)), effort=0, control=Control())
