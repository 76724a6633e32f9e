"""What the map shows in each scenario and period.

A *frame* is one scenario in one period. An *element* is a lane or a place, in one respect. A *mark* gives an
element a value and a look in one frame. Normal operation has all its marks; a scenario has only those that
differ from normal in the same period, which is what keeps the page small.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from seawall.network.model import EACH, Bools, Floats, Ints
from seawall.report.subject import Subject
from seawall.results.changes import NOISE
from seawall.results.indexed import positions
from seawall.scenarios.sets import scenarios_of

SIZES = 5
"""A mark's look is `kind * SIZES + size`."""
SLIGHT = 0.05
"""A flow that changes by less than this share is drawn like a normal one."""
_TOLERANCE = 1e-6


class Kind(IntEnum):
    """In the order of drawing."""

    GONE = 0
    FLOW = 1
    STOPPED = 2
    LESS = 3
    MORE = 4
    LANE_HIT = 5
    LOST = 6
    RESERVE = 7
    EXPANDED = 8
    LIMITED = 9
    WEAKENED = 10
    DOWN = 11
    LANE_DELAY = 12


class Marks(NamedTuple):
    frame: Ints
    element: Ints
    look: Ints
    value: Floats

    def where(self, which: Bools | Ints) -> "Marks":
        return Marks(self.frame[which], self.element[which], self.look[which], self.value[which])


class Marking:
    """The marks of some scenarios, in order of frame. An element is (origin, destination, note)."""

    def __init__(self, subject: Subject, scenarios: Ints) -> None:
        self.subject = subject
        self.periods = subject.network.periods
        self.scenarios = np.sort(scenarios)
        self.elements: list[tuple[int, int, str]] = []
        parts = [self._flows(), self._lost(), self._reserves(), self._sites(), self._hits()]
        marks = Marks(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        self.marks = marks.where(np.argsort(marks.frame, kind="stable"))

    def of(self, scenario: int, period: int) -> list[tuple[int, int, float, float]]:
        """All that one frame shows, as (element, look, value, normal value)."""
        normal, own = (
            {e: (look, v) for _, e, look, v in zip(*(c.tolist() for c in marks), strict=True)}
            for marks in (
                self.marks.where(self.marks.frame == s * self.periods + period) for s in (0, scenario)
            )
        )
        return [(e, look, v, normal.get(e, (0, 0.0))[1]) for e, (look, v) in (normal | own).items()]

    def _rows(self, name: str, *columns: str) -> tuple[Ints, Ints, Floats]:
        """A table's frames, new elements and values, summed over products and routes."""
        table = self.subject.in_horizon(self.subject.table(name))
        places = self.subject.network.places
        frame = self.subject.frames(table)
        wanted = np.isin(frame // self.periods, self.scenarios)
        if not wanted.all():
            table, frame = table[wanted], frame[wanted]
        origin, destination = self._ends(table)
        pairs, pair = np.unique(origin * len(places) + destination, return_inverse=True)
        first = len(self.elements)
        self.elements += [(code // len(places), code % len(places), "") for code in pairs.tolist()]
        keys, key = np.unique(frame * len(pairs) + pair, return_inverse=True)
        frame, pair = np.divmod(keys, max(len(pairs), 1))
        values = np.bincount(key, table[list(columns)].to_numpy(float).sum(axis=1))
        return frame, pair + first, values.astype(float)

    def _ends(self, table: pd.DataFrame) -> tuple[Ints, Ints]:
        """Each row's two places, which are the same unless it is a flow."""
        subject = self.subject
        if "origin" in table:
            return positions(subject.sites, table["origin"]), subject.destinations(table)
        if "customer" in table:
            place = len(subject.sites) + positions(subject.customers, table["customer"])
        else:
            place = positions(subject.sites, table["site"])
        return place, place

    def _changes(self, frame: Ints, element: Ints, value: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """The rows of normal operation, and those that differ from it, each with its normal value."""
        size = len(self.elements)
        normal = frame < self.periods
        keys = frame * size + element
        usual = (self.scenarios[:, None] * self.periods * size + keys[normal]).ravel()
        before = np.zeros(len(keys))
        at = np.searchsorted(keys, usual).clip(max=len(keys) - 1)
        found = keys[at] == usual
        usual_values = np.tile(value[normal], len(self.scenarios))
        before[at[found]] = usual_values[found]
        keep = normal | (np.abs(value - before) > _TOLERANCE * np.maximum(value, before))
        frame, element = np.divmod(np.concatenate([keys[keep], usual[~found]]), max(size, 1))
        value = np.concatenate([value[keep], np.zeros((~found).sum())])
        return frame, element, value, np.concatenate([before[keep], usual_values[~found]])

    def _flows(self) -> Marks:
        frame, element, value, before = self._changes(*self._rows("flows", "quantity"))
        cases = [value == 0, value < before * (1 - SLIGHT), value > before * (1 + SLIGHT)]
        kind = np.select(cases, [Kind.STOPPED, Kind.LESS, Kind.MORE], Kind.FLOW)
        largest = value[frame < self.periods].max(initial=0) or value.max(initial=0)
        return Marks(frame, element, kind * SIZES + _sizes(value, largest), value)

    def _lost(self) -> Marks:
        rows = self._rows("lost_sales", "quantity")
        frame, element, value, _ = self._changes(*rows)
        look = np.where(value > 0, Kind.LOST * SIZES + _sizes(value, value.max(initial=0)), Kind.GONE)
        return Marks(frame, element, look, value)

    def _reserves(self) -> Marks:
        frame, element, value = self._rows("reserve_use", "shipped", "consumed")
        return Marks(frame, element, np.full(len(frame), Kind.RESERVE * SIZES), value)

    def _sites(self) -> Marks:
        frame, element, value = self._rows("availability", "availability")
        kind = np.select([value <= NOISE, value < 1], [Kind.DOWN, Kind.WEAKENED], Kind.EXPANDED)
        return Marks(frame, element, kind * SIZES, value).where(np.abs(value - 1) > NOISE)

    def _hits(self) -> Marks:
        """Hits that leave a site's availability alone. The value is their joint severity, or delay."""
        known: dict[tuple[tuple[int, int, str], Kind], int] = {}
        values: dict[tuple[int, int, Kind], float] = {}
        for scenario, element, kind, start, end, value in self._each_hit():
            number = known.setdefault((element, kind), len(self.elements) + len(known))
            for period in range(start, min(end, self.periods)):
                key = (scenario * self.periods + period, number, kind)
                so_far = values.get(key, 0.0)
                values[key] = so_far + (value if kind == Kind.LANE_DELAY else value * (1.0 - so_far))
        self.elements += [element for element, _ in known]
        frame, numbers, kinds = np.array(list(values), np.int64).reshape(-1, 3).T
        return Marks(frame, numbers, kinds * SIZES, np.array(list(values.values()), float))

    def _each_hit(self) -> Iterator[tuple[int, tuple[int, int, str], Kind, int, int, float]]:
        """Only listed scenarios hit lanes or parts of a site. A lane that never carries flow is left out."""
        subject = self.subject
        network = self.subject.network
        lanes = self.subject.network.lanes
        if not network.scenarios or not subject.costed:
            return
        size = len(network.places)
        by_name = {s.name: s for s in scenarios_of(network)}
        used = np.isin(lanes.origin * size + lanes.destination, [a * size + b for a, b, _ in self.elements])
        for number in self.scenarios.tolist():
            scenario = by_name[subject.scenarios[number]]
            for cut in scenario.lane_hits:
                for lane in np.compress(used[list(cut.lanes)], cut.lanes):
                    ends = (int(lanes.origin[lane]), int(lanes.destination[lane]))
                    route = lanes.route[lane]
                    name = lanes.route_names[route]
                    if cut.delay_days:
                        yield number, (*ends, name), Kind.LANE_DELAY, cut.start, cut.end, cut.delay_days
                    if cut.severity:
                        yield number, (*ends, name), Kind.LANE_HIT, cut.start, cut.end, cut.severity
            for hit in scenario.site_hits:
                option = subject.option[hit.site] if hit.narrow else -1
                if option >= 0 and hit.option in (EACH, option) and network.options.protection[option] < 1:
                    product = "" if hit.product == EACH else network.products[hit.product]
                    note = ", ".join(filter(None, (hit.affects, product)))
                    yield number, (hit.site, hit.site, note), Kind.LIMITED, hit.start, hit.end, hit.severity


def _sizes(value: Floats, largest: float) -> Ints:
    return np.asarray((np.sqrt(value / (largest or 1.0)) * SIZES).astype(np.int64).clip(max=SIZES - 1))
