"""A fixed design as one linear program, on which an outage changes nothing but bounds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seawall.formulation.units import Units
from seawall.network.model import Bools, Floats, Ints
from seawall.results.plan import Plan
from seawall.solver.program import Program
from seawall.studies.stress.cell_builder import Entries
from seawall.studies.stress.terms import Cells, Families, Quantities, Question, Setting


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    rows: Floats


@dataclass(frozen=True, eq=False)
class OutageModel:
    """`program` holds the bounds of a plan with no outage, and `bounds` gives those of any question."""

    setting: Setting
    program: Program
    units: Units
    periods: int
    has_lags: bool
    protection: Floats
    """By open site."""

    families: Families[Entries]
    column_period: Ints
    is_unpriced: Bools
    """For each column of lost demand."""
    free_to_keep: Ints
    """The columns of stock that normal operation has no reason to write off, even if its plan happens to."""
    surges: list[tuple[Entries, Ints]]
    """The columns of surges, each with the rows of the limits that they exceed."""

    limit_rows: dict[str, list[Entries]]
    """By the kind of capacity that they limit."""
    rate_rows: list[Entries]
    """The rows whose upper bounds are amounts for one period."""
    demand_rows: Entries
    floor_rows: list[Ints]
    reserve_rows: Ints
    shortfall_rows: Ints
    """Two rows, which total the unpriced loss and all loss."""

    @property
    def is_steady(self) -> bool:
        return self.setting.steady_period is not None

    @property
    def lost(self) -> Entries:
        return self.families.lost

    @property
    def cells(self) -> Families[Cells]:
        return Families(*(Cells(*family[:3]) for family in self.families))

    @property
    def has_buffers(self) -> bool:
        return bool(len(self.families.opening.number) or len(self.reserve_rows))

    def quantities(self, values: Floats) -> Quantities:
        """A plan in the network's own units."""
        return Families(*(values[family.number] * self.units.quantity for family in self.families))

    def bounds(self, question: Question, normal: Floats | None = None) -> Bounds:
        """`normal` holds the values of normal operation, which a plan follows until its outage starts."""
        program = self.program
        bounds = Bounds(program.lower.copy(), program.upper.copy(), program.row_upper.copy())
        bounds.upper[self.families.opening.number] *= question.pace
        if question.pace == 0:
            bounds.upper[self.families.stock.number] = 0.0
        outage = question.outage
        if outage is None:
            bounds.rows[self.reserve_rows] = 0.0
            return bounds

        bounds.rows[self.reserve_rows] *= question.pace
        for rows in self.floor_rows:
            bounds.rows[rows] = np.inf
        for site in outage.sites:
            self._fail_site(bounds, site, outage.affects, outage.start, outage.end)
        if outage.lanes:
            bounds.upper[self.families.flows.at(outage.lanes, outage.start, outage.end).number] = 0.0
        if question.last_period is not None:
            self._cut_short(bounds, question.last_period, question.last_share)
        if normal is not None and not self.is_steady:
            past = self.column_period < outage.start
            bounds.lower[past] = normal[past]
            past[self.free_to_keep] = False
            bounds.upper[past] = normal[past]
        return bounds

    def following(self, plan: Plan) -> Bounds:
        """The bounds of normal operation with the flows, the supply and the stock of this plan."""
        bounds = self.bounds(Question())
        for name in ("flows", "supply", "stock"):
            columns: Entries = getattr(self.families, name)
            planned = {tuple(cell): amount for *cell, amount in zip(*getattr(plan, name), strict=True)}
            amounts = [planned.get(cell, 0.0) for cell in zip(*columns[:3], strict=True)]
            bounds.lower[columns.number] = np.divide(amounts, self.units.quantity)
            bounds.upper[columns.number] = bounds.lower[columns.number]
        return bounds

    def changing(self, affects: str | None, lanes: bool) -> tuple[Ints, Ints]:
        """In a steady state: the columns that such outages bound, and the unlimited rows that they close."""
        columns = [family.number for family in self.families if family is not self.families.flows or lanes]
        columns += [surge.number for surge, _ in self.surges]
        kinds = [kind for kind in self.limit_rows if affects in (None, kind)]
        rows = [limit.number for kind in kinds for limit in self.limit_rows[kind]]
        return np.concatenate(columns), np.concatenate([self.shortfall_rows, *rows])

    def _fail_site(self, bounds: Bounds, site: int, affects: str | None, start: int, end: int) -> None:
        """A hit of severity 1 leaves the protected share of each capacity that it affects."""
        left = float(self.protection[site])

        def scale(upper: Floats, entries: Entries) -> None:
            hit = entries.at((site,), start, end).number
            upper[hit] = upper[hit] * left if left else 0.0

        for kind, limits in self.limit_rows.items():
            for limit in limits if affects in (None, kind) else ():
                scale(bounds.rows, limit)
        if affects in (None, "supply"):
            scale(bounds.upper, self.families.supply)
        if affects in (None, "storage"):
            scale(bounds.upper, self.families.stock)
            if self.is_steady and not left:
                scale(bounds.upper, self.families.opening)
        if affects in (None, "outbound"):
            share = (1 - left) * self.setting.network.sites.surge_share[site]
            for surge, rows in self.surges:
                hit = (surge.place == site) & (surge.period >= start) & (surge.period < end)
                bounds.upper[surge.number[hit]] = share * self.program.row_upper[rows[hit]]

    def _cut_short(self, bounds: Bounds, period: int, share: float) -> None:
        """Count only a share of one period, and no demand after it."""
        bounds.rows[self.demand_rows.number[self.demand_rows.period > period]] = 0.0
        scaled = [(bounds.rows, rows) for rows in self.rate_rows]
        scaled += [
            (bounds.upper, columns) for columns in (self.families.supply, *(s for s, _ in self.surges))
        ]
        for upper, entries in scaled:
            numbers = entries.number[entries.period == period]
            upper[numbers[np.isfinite(upper[numbers])]] *= share
