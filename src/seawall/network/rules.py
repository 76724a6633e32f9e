"""Resolving each row of `rules` to its lanes, its groups and their bases."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from seawall.network.cells import compact, ranges, records, text
from seawall.network.context import Context
from seawall.network.model import NO_GROUP, Bools, Ints, Network, Rule, RuleGroups
from seawall.network.schema import BASES, RULE_BOUNDS, RULE_KEYS

_LANE_KEYS = ("origin", "destination", "route")


def words_of_each(cell: str) -> list[str]:
    """The words in a cell of `each`, in lower case. Commas may stand between them as well as spaces."""
    return re.findall(r"[^\s,;]+", cell.casefold())


def resolve_rules(context: Context, network: Network) -> tuple[Rule, ...]:
    """The network needs all but its rules: its `transit` and `useful` among the rest."""
    frame = context["rules"]
    if not len(frame):
        return ()
    rows = zip(_names(context), records(frame), context.destination_types(frame), strict=True)
    return tuple(_rule(context, network, row, *own) for row, own in enumerate(rows))


def _names(context: Context) -> list[str]:
    """A rule without a name, or with one that others have too, is told by its row."""
    frame = context["rules"]
    given = text(frame, "rule").tolist()
    counts = Counter(given)
    names: dict[str, None] = {}
    for name, row in zip(given, frame.index, strict=True):
        if not name or counts[name] > 1:
            name = f"{name} (row {row})" if name else f"row {row}"
            while name in counts or name in names:
                name += "'"
        names[name] = None
    return list(names)


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value


def _rule(
    context: Context, network: Network, row: int, name: str, record: dict[Any, Any], destination_type: str
) -> Rule:
    origins = context.sites.of(record["origin"])
    destinations = context.destinations(record["destination"], destination_type)
    route = network.lanes.route_names.index(record["route"]) if record["route"] else None
    product = network.products.index(record["product"]) if record["product"] else None
    period = None if math.isnan(record["period"]) else int(record["period"]) - 1
    counts_inside_tier = bool(record["origin"] and record["destination"])
    each = tuple(key for key in RULE_KEYS if key in words_of_each(record["each"]))
    basis = BASES.index(record["basis"] or BASES[0])
    bounds = {bound: _number(record[bound]) for bound in RULE_BOUNDS}

    lanes = _lanes_between(network, origins, destinations)
    if route is not None:
        lanes = lanes[network.lanes.route[lanes] == route]
    if not counts_inside_tier:
        lanes = lanes[~network.inside_tier[lanes]]
    grouping = _Grouping(network, lanes, destinations, product, period, each)
    has_share = bounds["min_share"] is not None or bounds["max_share"] is not None
    return Rule(
        name=name,
        row=row,
        origins=origins,
        destinations=destinations,
        route=route,
        product=product,
        period=period,
        counts_inside_tier=counts_inside_tier,
        within=_number(record["within"]),
        basis=basis,
        each=each,
        if_used=record["if_used"] == 1,
        penalty=_number(record["penalty"]),
        measure=network.product_data.measure(np.array(basis)),
        lanes=grouping.lanes,
        base_lanes=_base_lanes(network, destinations) if has_share else np.empty(0, dtype=np.int64),
        groups=grouping.groups,
        warm_up=network.transit.warm_up,
        lane_class=grouping.lane_class,
        group_table=grouping.group_table,
        base_table=grouping.base_table,
        **bounds,
    )


def _lanes_between(network: Network, origins: Ints, destinations: Ints) -> Ints:
    first = network.lanes.origin.searchsorted(origins)
    leaving = ranges(first, network.lanes.origin.searchsorted(origins + 1) - first)
    return leaving[np.isin(network.lanes.destination[leaving], destinations)]


def _base_lanes(network: Network, destinations: Ints) -> Ints:
    sites = destinations[destinations < len(network.sites)]
    return np.flatnonzero(np.isin(network.lanes.destination, sites) & ~network.inside_tier)


class _Grouping:
    """Splits a rule's flows by the keys in `each`.

    Lanes that agree in the keys among origin, destination and route are of one class. The tables have the
    axes (class, product, period), of which the last two are one wide unless `each` names them.
    """

    def __init__(
        self,
        network: Network,
        lanes: Ints,
        destinations: Ints,
        product: int | None,
        period: int | None,
        each: tuple[str, ...],
    ) -> None:
        self._network = network
        self._each = each
        self._periods = np.arange(-network.transit.warm_up, network.periods)
        self._products_meant = _meant(np.arange(len(network.products)), product)
        self._periods_meant = _meant(self._periods, period)

        carries = self._carries(lanes)
        matches = carries.any(axis=(1, 2))
        self.lanes = lanes[matches]
        self.lane_class, first_lane = self._classes()
        present = np.zeros((len(first_lane), *carries.shape[1:]), dtype=bool)
        np.logical_or.at(present, self.lane_class, carries[matches])
        if not each:
            # The rule holds even if no lane matches, on an amount of 0.
            present = np.ones((1, 1, 1), dtype=bool)
        cells = np.nonzero(present)
        self.group_table = self._table(present.shape, cells, np.arange(len(cells[0])), len(present))

        keys: dict[str, Ints | None] = dict.fromkeys(RULE_KEYS)
        for key in each:
            if key in _LANE_KEYS:
                keys[key] = getattr(network.lanes, key)[first_lane[cells[0]]]
            else:
                keys[key] = cells[1] if key == "product" else self._periods[cells[2]]
        base, self.base_table = self._bases(destinations, keys["destination"], cells, present.shape)
        own_period = keys["period"] if period is None else np.full(len(base), period)
        min_holds = self._min_holds(own_period, cells[0], len(present))
        self.groups = RuleGroups(min_holds=min_holds, base=base, **keys)

    def _carries(self, lanes: Ints) -> Bools:
        """By lane, and by product and period where `each` names them: whether a flow there could count."""
        network = self._network
        exists = compact(network.operations.transport.exists)
        exists = np.broadcast_to(exists, (len(network.lanes), *exists.shape[1:]))[lanes]
        if exists.shape[2] > 1:
            # The warm-up has the lanes of the first period.
            exists = exists[:, :, np.maximum(self._periods, 0)]
        if "period" in self._each:
            exists = exists & self._periods_meant
        elif exists.shape[2] > 1:
            exists = np.asarray(exists[:, :, self._periods_meant].any(axis=2, keepdims=True))
        wanted = network.useful[network.lanes.destination[lanes]] & self._products_meant
        carries = exists & wanted[:, :, None]
        return np.asarray(carries if "product" in self._each else carries.any(axis=1, keepdims=True))

    def _classes(self) -> tuple[Ints, Ints]:
        """Each lane's class, and each class's first lane."""
        lanes = self._network.lanes
        size = max(len(self._network.places), len(lanes.route_names))
        code = np.zeros(len(self.lanes), dtype=np.int64)
        for key in _LANE_KEYS:
            if key in self._each:
                code = np.unique(code * size + getattr(lanes, key)[self.lanes], return_inverse=True)[1]
        return code, self.lanes[np.unique(code, return_index=True)[1]]

    def _table(self, shape: tuple[int, ...], cells: tuple[Ints, ...], values: Ints, length: int) -> Ints:
        """A view by (first axis, product, period), with `NO_GROUP` outside the rule's product and period."""
        table = np.full(shape, NO_GROUP)
        table[cells] = values
        if not self._products_meant.all():
            table = np.where(self._products_meant[:, None], table, NO_GROUP)
        if not self._periods_meant.all():
            table = np.where(self._periods_meant, table, NO_GROUP)
        return np.broadcast_to(table, (length, len(self._products_meant), len(self._periods)))

    def _bases(
        self, destinations: Ints, destination: Ints | None, cells: tuple[Ints, ...], shape: tuple[int, ...]
    ) -> tuple[Ints, Ints]:
        """Each group's base, and the table of bases. `destination` is by group."""
        if destination is None:
            cells = (np.zeros(len(cells[0]), dtype=np.int64), *cells[1:])
            shape = (1, *shape[1:])
        else:
            cells = (destinations.searchsorted(destination), *cells[1:])
            shape = (len(destinations), *shape[1:])
        base = np.unique((cells[0] * shape[1] + cells[1]) * shape[2] + cells[2], return_inverse=True)[1]
        return base, self._table(shape, cells, base, len(destinations))

    def _min_holds(self, period: Ints | None, group_class: Ints, classes: int) -> Bools:
        """`period` is by group, and is None where the groups span the horizon."""
        if period is None:
            return np.ones(len(group_class), dtype=bool)
        network = self._network
        skipped = np.zeros(classes, dtype=np.int64)
        np.maximum.at(skipped, self.lane_class, network.transit.chain_lag[network.lanes.origin[self.lanes]])
        return np.asarray((period >= 0) & (period < network.periods - skipped[group_class]))


def _meant(indices: Ints, only: int | None) -> Bools:
    return np.ones(len(indices), dtype=bool) if only is None else np.asarray(indices == only)
