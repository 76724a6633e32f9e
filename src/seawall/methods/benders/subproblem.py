"""What the decomposition asks of a scenario: a linear lower bound on its cost, tight at a given design."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from seawall.network.model import Floats
from seawall.results.plan import Plan


class Cut(NamedTuple):
    constant: float
    slope: Floats

    def at(self, point: Floats) -> float:
        return self.constant + float(self.slope @ point)


class Subproblem(ABC):
    """Demand that must be served may go short at a price, which keeps every cut valid. The price rises until
    either nothing is short, or the design is proven unable to serve it."""

    exact: bool
    """Whether the cut's value at a whole design is the scenario's true cost."""
    work: float
    """The last call's seconds, estimated from counts so that the search does not depend on the clock."""
    once: Floats
    """The damage that a recovery time leaves unscaled, for each column of the space."""
    shortfall_price: float
    sharpens = False

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        """A cut on the cost, and if the point is infeasible one that must be at most 0."""
        for _ in range(30):
            cut, short = self.cost_cut(point)
            if short <= 1e-9:
                break
            proof = self.shortfall_cut(point)
            if proof.at(point) > 0.5e-9:
                return cut, proof
            self.shortfall_price *= 8
        return cut, None

    def sharpen(self) -> None:  # noqa: B027
        """Turn to slower and stronger cuts, where it `sharpens`."""

    @abstractmethod
    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        """The cut, and the share of the demand that must be served and was not."""

    @abstractmethod
    def shortfall_cut(self, point: Floats) -> Cut:
        """A lower bound on that share."""

    @abstractmethod
    def keep(self, point: Floats) -> Callable[[], Plan]:
        """Where `exact`, just after `separate` at a whole design: its plan, to be made when wanted."""
