"""Choosing a method from the shape of the problem."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.benders.pool import Pool
from seawall.methods.benders.recourse import suits_kernels
from seawall.methods.decomposition import Decomposition
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.limited.search import solve_limited
from seawall.results.design import Design
from seawall.solver.control import Control
from seawall.solver.highs import SolverError

SMALL = 2000
"""Flows in all scenarios together, below which one program is the quicker."""


def choose_method(space: Space) -> str:
    """One program while it is small; past that the decomposition."""
    return "extensive" if space.flows < SMALL and not suits_kernels(space) else "benders"


def solve_space(
    model: Model, space: Space, control: Control, method: str = "auto", starts: Sequence[Design] = (),
    ceiling: float = math.inf, steps: float = math.inf, pool: Pool | None = None, floor: float = 0.0,
) -> Found:  # fmt: skip
    """A search passes over designs that cost `ceiling` or more, and gives up after so many `steps`.

    `floor` is a bound that is already proven, for the search under a limit on non-resiliency.
    """
    if space.limited:  # a site that alone would break the limit cannot open
        sites = space.network.sites
        left = space.limit - sites.complexity[space.must_open].sum()
        space = replace(
            space, options=space.options[(space.must_open | (sites.complexity <= left + 1e-9))[space.site]]
        )
    if (choose_method(space) if method == "auto" else method) == "extensive" or not len(space.options):
        return solve_extensive(model, space, control)
    if space.limited:
        return solve_limited(model, space, control, starts, floor, ceiling, steps)
    decomposition = Decomposition(model, space, control, ceiling, pool)
    with contextlib.suppress(SolverError):
        found = decomposition.run(starts, steps)
        if found.bound <= found.objective * (1 + 1e-6):
            return found
    # The cuts have been lost to rounding. The plans are still real, but the bound must be proven another way.
    return Found(decomposition.designs.best()).merged(solve_extensive(model, space, control))
