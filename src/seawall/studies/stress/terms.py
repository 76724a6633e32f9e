"""What the stress test's linear program and the check of its plans both speak of. It holds no logic."""

from typing import Generic, NamedTuple, TypeVar

from seawall.network.model import Floats, Ints, Network
from seawall.results.design import Design

Value = TypeVar("Value")


class Setting(NamedTuple):
    """A design with sized reserves, and the time in which it is tested.

    In a steady state, one period of the network goes on for ever, goods take no time, and stock and reserves
    are drawn evenly. Otherwise the network's periods follow each other, after any warm-up.
    """

    network: Network
    design: Design
    steady_period: int | None


class Outage(NamedTuple):
    """Sites and lanes that are out in the periods `start <= t < end`. Nobody knows of it before `start`."""

    sites: tuple[int, ...] = ()
    lanes: tuple[int, ...] = ()
    affects: str | None = None
    start: int = 0
    end: int = 1


class Question(NamedTuple):
    """What a plan is for. Without an `outage`, it is normal operation."""

    outage: Outage | None = None
    pace: float = 1.0
    """The share of the stock and the reserves that may be drawn. In a steady state it is 1 / the duration."""
    last_period: int | None = None
    """Later demand does not count."""
    last_share: float = 1.0
    """Only this share of the last period counts, of its demand and of its capacities alike."""


class Cells(NamedTuple):
    """Where and when each quantity of a family is. The periods of the warm-up are negative."""

    place: Ints
    product: Ints
    period: Ints


class Families(NamedTuple, Generic[Value]):
    """The quantities of a plan. The place is a lane for `flows`, a customer for `lost`, and else a site."""

    flows: Value
    supply: Value
    lost: Value
    stock: Value
    """At the period's end."""
    opening: Value
    """The initial stock that is used."""
    accepted: Value
    """Of what arrives after a lag. The rest is refused."""
    shipped: Value
    consumed: Value
    """These two are drawn from reserves."""


Quantities = Families[Floats]
