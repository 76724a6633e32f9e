"""Running the kernels on the smallest of networks, which compiles them."""

from pathlib import Path

import numpy as np
import pandas as pd

from seawall.formulation.model import Model
from seawall.methods.direct.assignment import Assignment
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.reading import read
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control


def main(kind: str, marker: str) -> None:
    sites = pd.DataFrame({"site": ["a", "b"], "capacity": 3})
    network = read({"sites": sites, "customers": pd.DataFrame({"customer": ["x", "y", "z"], "demand": 1})})
    model, scenarios, control = Model(network), scenarios_of(network), Control()
    problem = TransportProblem(
        DeliveryCosts(model, model.first_stage(scenarios)), scenarios[0], relaxed=False
    )
    if kind == "direct":
        TransportSubproblem(problem, control).separate(np.ones(2))
    else:
        Assignment(problem, 0).search(np.zeros(2), 0, control)
    Path(marker).touch()
