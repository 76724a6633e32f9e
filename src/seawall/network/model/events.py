"""What can go wrong."""

from dataclasses import dataclass
from typing import NamedTuple

from seawall.network.model.arrays import EACH, Floats, Frozen, Ints
from seawall.network.model.goods import Operations


class SiteHit(NamedTuple):
    """One disruption of one site.

    If the loss ends by itself, it lasts for the periods `start <= t < end`. If it is `lasting`, those are
    the periods in which no repair may start.
    """

    site: int
    start: int
    end: int
    severity: float
    lasting: bool = False
    """True for `recovery = repair`."""
    option: int = EACH
    product: int = EACH
    affects: str = ""
    damage_cost: float | None = None

    @property
    def narrow(self) -> bool:
        """Whether it is limited to one product or to one kind of capacity."""
        return self.product != EACH or bool(self.affects)


class LaneHit(NamedTuple):
    """One disruption of some lanes. It acts on the goods that leave in periods `start <= t < end`."""

    lanes: tuple[int, ...]
    start: int
    end: int
    severity: float
    delay_days: float = 0.0
    """Added to their transit. It is 0 without `period_days`."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """One future, or normal operation. Its hits are in row order."""

    name: str
    probability: float
    operations: Operations
    demand_factor: float = 1.0
    recovery_time: float | None = None
    site_hits: tuple[SiteHit, ...] = ()
    lane_hits: tuple[LaneHit, ...] = ()
    normal: bool = False
    known_from: int = 0
    """The first period in which it is known without foresight, after any warning; `periods` for never.

    It is set whatever `settings.foresight` is, and means nothing for normal operation.
    """
    listed_as: str = ""
    """For one of the scenarios that an `any_period` row stands for: that row's name."""

    @property
    def recovery_time_or_one(self) -> float:
        """What its running costs and quantities are multiplied by: its recovery time, or 1 without one."""
        return 1.0 if self.recovery_time is None else self.recovery_time


@dataclass(frozen=True, eq=False)
class Hazard(Frozen):
    """`sites` are the exposed ones; `hit_probability` and `severity` go with them."""

    name: str
    probability: float
    lat: float
    lon: float
    radius: float
    sites: Ints
    hit_probability: Floats
    severity: Floats
    start: int | None
    duration: int | None
    lasting: bool
    recovery_time: tuple[float, float] | None
    recovery_time_from_sites: bool
    warning: int = 0
    """A draw is known this many periods before its hits start."""


def hit_end(start: int, duration: int | None, lasting: bool, periods: int) -> int:
    """A blank duration is the rest of the horizon for a hit that ends by itself, and 0 for a lasting one."""
    if duration is None:
        return start if lasting else max(start, periods)
    return start + duration
