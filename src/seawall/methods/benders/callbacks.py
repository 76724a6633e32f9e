"""What a tree needs from its user: a source of cuts, and a place to send the designs that it finds."""

from typing import Protocol

from seawall.methods.benders.recourse import Cuts
from seawall.network.model import Floats


class Separator(Protocol):
    """A source of Benders cuts for all scenarios."""

    one_off_damage: Floats
    """The one-off damage, by scenario and first-stage column."""
    has_degenerate_duals: bool
    """Whether the duals at a closed site are arbitrary, so that cuts are stronger just inside the bounds."""

    @property
    def work(self) -> float:
        """The estimated seconds of one call of `cuts`."""

    def cuts(self, point: Floats) -> Cuts:
        """Solve the subproblems at the point, and return their cuts."""


class DesignSink(Protocol):
    """The keeper of the incumbent, who finds the true costs of a tree's designs."""

    @property
    def cutoff(self) -> float:
        """The tree prunes whatever is proven to cost this much or more."""

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        """Hear that these cuts have just been made at a feasible design, whose relaxed cost is `value`."""

    def take_over(self, point: Floats, bound: float) -> None:
        """Take over a design that the cuts cannot prune, with a lower bound on its cost.

        The tree excludes the design, so from now on the sink must account for it in the global bound.
        """
