"""The incumbent and the bound of the search under a limit on non-resiliency."""

from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.solver.control import Control


class SearchRecord:
    """No design costs less than `floor`, and those that cost `ceiling` or more are of no interest."""

    def __init__(self, control: Control, floor: float, ceiling: float) -> None:
        self._control = control
        self.ceiling = ceiling
        self.found = Found(None, floor)

    @property
    def objective(self) -> float:
        return self.found.objective

    @property
    def bound(self) -> float:
        return self.found.bound

    @property
    def done(self) -> bool:
        return self.bound >= self.ceiling or within_gap(self.objective, self.bound, self._control.gap)

    def update(self, found: Found, stage: str) -> None:
        """Keep the better solution and the higher bound, and report the progress."""
        self.found = self.found.merged(found)
        self._control.report(stage, self.objective, min(self.bound, self.objective))
