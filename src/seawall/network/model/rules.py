"""The rows of `rules`, resolved to the flows that they sum.

Periods are those of leaving. They count from 0, and those of the warm-up are negative.
"""

from dataclasses import dataclass

import numpy as np

from seawall.network.model.arrays import Bools, Floats, Frozen, Ints

NO_GROUP = -1


@dataclass(frozen=True, eq=False)
class RuleGroups(Frozen):
    """By group: the combinations for which a rule holds separately. A rule without `each` has one.

    `origin`, `destination`, `route`, `product` and `period` say which combination each is. They are indices
    of the network's, and are None unless `each` names them.
    """

    origin: Ints | None
    destination: Ints | None
    route: Ints | None
    product: Ints | None
    period: Ints | None
    min_holds: Bools
    """False where a `min` for a single period skips the warm-up or the last periods. Other bounds hold."""
    base: Ints
    """The base that its shares are of. Groups that differ only in origin or route have the same one."""

    def __len__(self) -> int:
        return len(self.base)


@dataclass(frozen=True, eq=False)
class Rule(Frozen):
    """For each group g, with `amount[g]` the sum of `measure[product] * flow` where `group_of` gives g:

        min <= amount[g] <= max
        min_share * base[b] <= amount[g] <= max_share * base[b],  for b = groups.base[g]

    `base[b]` is the sum, where `base_of` gives b, of `measure[product]` times each customer's demand (served
    or not, and none in the warm-up) and each flow on `base_lanes`. A bound that is not given is None.
    """

    name: str
    """No two rules have the same."""
    row: int
    """Its position in `source_tables["rules"]`."""
    origins: Ints
    """The sites that `origin` means, in order."""
    destinations: Ints
    """The places that `destination` means, in order."""
    route: int | None
    product: int | None
    period: int | None
    """These three are None for all together."""
    counts_inside_tier: bool
    """True where both `origin` and `destination` are given."""
    within: float | None
    basis: int
    """A position in `schema.BASES`."""
    each: tuple[str, ...]
    """In the order of `schema.RULE_KEYS`."""
    min: float | None
    max: float | None
    min_share: float | None
    max_share: float | None
    if_used: bool
    """True if `min` holds only where the amount is above 0."""
    penalty: float | None
    """None for a rule that binds normal operation only, and cannot be broken."""

    measure: Floats
    """By product: what a unit counts as in the rule's basis."""
    lanes: Ints
    """The lanes that match, of any length, in order."""
    base_lanes: Ints
    """The lanes into the sites among `destinations` from outside their tiers. Empty without a share."""
    groups: RuleGroups
    warm_up: int
    lane_class: Ints
    """For each of `lanes`: its place on the first axis of `group_table`."""
    group_table: Ints
    """Groups by (class of lane, product, period + `warm_up`), or `NO_GROUP`."""
    base_table: Ints
    """Bases by (position in `destinations`, product, period + `warm_up`), or `NO_GROUP`."""

    @property
    def has_share(self) -> bool:
        return self.min_share is not None or self.max_share is not None

    @property
    def base_count(self) -> int:
        return int(self.groups.base.max(initial=-1)) + 1

    def group_of(self, lane: Ints, product: Ints, period: Ints, distance: Floats) -> Ints:
        """The group whose amount each of these flows counts in, or `NO_GROUP`.

        `distance` is each flow's, from the scenario's `Transport.distance`.
        """
        position, counts = _find(self.lanes, lane)
        if self.within is not None:
            counts &= distance <= self.within
        group = np.full(len(lane), NO_GROUP)
        cells = self.lane_class[position[counts]], product[counts], period[counts] + self.warm_up
        group[counts] = self.group_table[cells]
        return group

    def base_of(self, place: Ints, product: Ints, period: Ints) -> Ints:
        """The base that each demand at these places, or flow to them on `base_lanes`, counts in."""
        position, counts = _find(self.destinations, place)
        base = np.full(len(place), NO_GROUP)
        base[counts] = self.base_table[position[counts], product[counts], period[counts] + self.warm_up]
        return base


def _find(ordered: Ints, wanted: Ints) -> tuple[Ints, Bools]:
    """The position of each wanted number, and whether it is really there."""
    position = np.searchsorted(ordered, wanted)
    return position, np.append(ordered, -1)[position] == wanted
