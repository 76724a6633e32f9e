"""Choosing a method from the shape of the problem."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.decomposition import Decomposition
from seawall.methods.benders.recourse import suits_kernels
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.non_resiliency.layout_search import solve_limited
from seawall.results.design import Design
from seawall.solver.control import Control
from seawall.solver.highs import SolverError

SMALL = 2000
"""Flows in all scenarios together, below which one program is the quicker."""


def choose_method(first_stage: FirstStage) -> str:
    """One program while it is small; past that the decomposition."""
    return "extensive" if first_stage.flows < SMALL and not suits_kernels(first_stage) else "benders"


def solve_first_stage(
    model: Model,
    first_stage: FirstStage,
    control: Control,
    method: str = "auto",
    starts: Sequence[Design] = (),
    ceiling: float = math.inf,
    steps: float = math.inf,
    pool: CutPool | None = None,
    floor: float = 0.0,
) -> Found:
    """A search passes over designs that cost `ceiling` or more, and gives up after so many `steps`.

    `floor` is a bound that is already proven, for the search under a limit on non-resiliency.
    """
    if first_stage.limited:  # a site that alone would break the limit cannot open
        sites = first_stage.network.sites
        left = first_stage.limit - sites.complexity[first_stage.must_open].sum()
        first_stage = replace(
            first_stage,
            options=first_stage.options[
                (first_stage.must_open | (sites.complexity <= left + 1e-9))[first_stage.site]
            ],
        )
    if (choose_method(first_stage) if method == "auto" else method) == "extensive" or not len(
        first_stage.options
    ):
        return solve_extensive(model, first_stage, control)
    if first_stage.limited:
        return solve_limited(model, first_stage, control, starts, floor, ceiling, steps)
    decomposition = Decomposition(model, first_stage, control, ceiling, pool)
    with contextlib.suppress(SolverError):
        found = decomposition.run(starts, steps)
        if found.bound <= found.objective * (1 + 1e-6):
            return found
    # The cuts have been lost to rounding. The plans are still real, but the bound must be proven another way.
    return Found(decomposition.designs.best()).merged(solve_extensive(model, first_stage, control))
