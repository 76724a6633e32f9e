"""The check of the stress test's plans, from the network and the plan's quantities alone.

It restates every rule, and shares no code with the linear program, so that a mistake must be made twice to
pass. It shows that a plan is possible and costs what was claimed. It cannot show that none is better.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seawall.network.model import Bools, Floats, Ints
from seawall.studies.stress.terms import Cells, Families, Quantities, Question, Setting

_TOLERANCE = 1e-6
"""A rule may be missed by this share of its limit, or of a typical demand."""
_ROUNDING = 1e-10
"""It may also be missed by this share of the plan's largest quantity."""


class _Term(NamedTuple):
    """Some quantities of one family, with the cell that each counts in and its weight there."""

    family: str
    which: Ints
    cells: Cells
    weight: Floats

    def times(self, factor: Floats | float) -> "_Term":
        return self._replace(weight=self.weight * factor)

    def moved(self, **axes: Ints | int) -> "_Term":
        full = {axis: np.broadcast_to(value, self.which.shape) for axis, value in axes.items()}
        return self._replace(cells=self.cells._replace(**full))

    def where(self, kept: Bools) -> "_Term":
        return _Term(self.family, self.which[kept], Cells(*(a[kept] for a in self.cells)), self.weight[kept])


class _Sum:
    """Adds terms up by cell. `cells` lists the cells that any term has, and those in `also`."""

    def __init__(self, *terms: _Term, also: Cells | None = None) -> None:
        every = [term.cells for term in terms] + ([] if also is None else [also])
        place, product, period = (np.concatenate([cells[axis] for cells in every]) for axis in range(3))
        time = period - period.min(initial=0)
        key = (place * (product.max(initial=0) + 1) + product) * (time.max(initial=0) + 1) + time
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        self.cells = Cells(place[first], product[first], period[first])
        rows = np.split(row, np.cumsum([len(term.which) for term in terms]))
        self._terms = [(term, own) for term, own in zip(terms, rows, strict=False) if len(own)]

    def of(self, plan: Quantities) -> Floats:
        total = np.zeros(len(self.cells.place))
        for term, rows in self._terms:
            total += np.bincount(rows, getattr(plan, term.family)[term.which] * term.weight, len(total))
        return total


class _Limit(NamedTuple):
    """`total <= most` in each cell, before any outage. `kind` says which outages lower it."""

    name: str
    total: _Sum
    most: Floats
    kind: str = ""
    is_rate: bool = False
    """Whether a part of a period has only that part of it."""


class PlanCheck:
    """Checks plans whose quantities are in these cells."""

    def __init__(self, setting: Setting, cells: Families[Cells]) -> None:
        network = setting.network
        self._setting = setting
        self._network = network
        self._cells = cells
        self._is_steady = setting.steady_period is not None
        self._periods = 1 if self._is_steady else network.periods
        self._option = np.full(len(network.sites), -1)
        self._option[network.options.site[setting.design.options]] = setting.design.options
        self._terms = Families(*(
            _Term(name, np.arange(len(own.place)), own, np.ones(len(own.place)))
            for name, own in cells._asdict().items()
        ))  # fmt: skip

        flows = self._terms.flows
        self._outflows = flows.moved(place=network.lanes.origin[flows.cells.place])
        self._lag = self._lags()
        destination = network.lanes.destination[flows.cells.place]
        self._arrivals = flows.moved(place=destination, period=flows.cells.period + self._lag)
        self._consumption = self._components()
        self._limits = [
            *self._balances(),
            *self._site_limits(),
            *self._lane_limits(),
            *self._warm_up_limits(),
        ]
        self._limits = [limit for limit in self._limits if len(limit.most)]
        self._floors = list(self._stock_floors())
        self._forbidden = self._forbidden_cells()
        self._unit_costs = self._costs()

        wanted = network.operations.demand.quantity
        wanted = wanted if setting.steady_period is None else wanted[:, :, setting.steady_period, None]
        to_customer = destination >= len(network.sites)
        deliveries = self._arrivals.moved(place=destination - len(network.sites)).where(to_customer)
        self._met = _Sum(deliveries, self._terms.lost, also=Cells(*np.nonzero(wanted)))
        self._demand = wanted[self._met.cells]
        self._typical = float(np.median(self._demand[self._demand > 0])) if self._demand.any() else 1.0

    def fault(
        self, question: Question, plan: Quantities, normal: Quantities | None, cost: float | None
    ) -> str | None:
        """The first rule that the plan breaks. Without a `cost`, it must lose nothing in its outage."""
        slack = _TOLERANCE * self._typical + _ROUNDING * max(part.max(initial=0.0) for part in plan)
        for name, excess in self._excesses(question, plan, normal, cost is None):
            if not (excess <= slack).all():
                return f"A plan breaks the rule on {name}, by {np.nanmax(excess):.6g}."
        if cost is None:
            return None
        parts = zip(self._unit_costs, plan, strict=True)
        true_cost = sum(float((price * part).sum()) for price, part in parts) + self._surge_cost(
            question, plan
        )
        dearest = max(price.max(initial=0.0) for price in self._unit_costs[:2])
        if abs(true_cost - cost) > _TOLERANCE * true_cost + slack * (1 + dearest):
            return f"A plan costs {true_cost:,.9g}, and not {cost:,.9g}."
        return None

    def _excesses(
        self, question: Question, plan: Quantities, normal: Quantities | None, loses_nothing: bool
    ) -> Iterator[tuple[str, Floats]]:
        outage = question.outage
        for name, part, forbidden in zip(plan._fields, plan, self._forbidden, strict=True):
            if len(part):
                yield f"where there may be {name}", np.where(forbidden, abs(part), -part)
        for limit in self._limits + (self._floors if outage is None else []):
            most = self._most(limit, question) if limit.kind else limit.most
            if np.isinf(most).all():
                continue
            if limit.kind == "outbound":
                most = most + self._surge_allowance(limit, question)
            yield (
                limit.name,
                limit.total.of(plan) - most - _TOLERANCE * np.where(np.isinf(most), 0.0, abs(most)),
            )
        period = self._met.cells.period
        wanted = self._demand * self._counted_share(period, question)
        if question.last_period is not None:
            wanted = wanted * (period <= question.last_period)
        yield "demand", wanted * (1 - _TOLERANCE) - self._met.of(plan)
        if outage is None:
            return
        if loses_nothing:
            yield "losing nothing", plan.lost[self._cells.lost.period >= outage.start]
        if normal is not None:
            yield from self._foresight(outage.start, plan, normal)

    def _foresight(self, start: int, plan: Quantities, normal: Quantities) -> Iterator[tuple[str, Floats]]:
        """Before its outage a plan is the normal one, but it may have kept stock that is free to hold."""
        for name in ("flows", "supply", "stock", "shipped", "consumed"):
            before = getattr(self._cells, name).period < start
            if name == "stock":
                before &= self._unit_costs.stock > 0
            yield f"{name} before the outage", abs(getattr(plan, name) - getattr(normal, name))[before]

    def _counted_share(self, period: Ints, question: Question) -> Floats:
        return np.where(period == question.last_period, question.last_share, 1.0)

    def _is_hit(self, limit: _Limit, question: Question) -> Bools:
        cells = limit.total.cells
        outage = question.outage
        hit = np.zeros(len(cells.place), dtype=bool)
        if outage is None or not limit.kind:
            return hit
        kind = "storage" if limit.kind == "opening" and self._is_steady else limit.kind
        affected = kind in ("outbound", "inbound", "storage", "supply") and outage.affects in (None, kind)
        for place in outage.lanes if kind == "lane" else outage.sites if affected else ():
            hit |= cells.place == place
        return hit & (cells.period >= outage.start) & (cells.period < outage.end)

    def _most(self, limit: _Limit, question: Question) -> Floats:
        most = limit.most.copy()
        cells = limit.total.cells
        hit = np.flatnonzero(self._is_hit(limit, question))
        left = np.zeros(len(hit)) if limit.kind == "lane" else self._protection(cells.place[hit])
        if limit.kind == "opening":
            left = np.ceil(left)
        most[hit] = np.where(left > 0, most[hit], 0.0) * left
        if limit.kind == "opening" or limit.kind == "reserve":
            most *= 0.0 if question.outage is None and limit.kind == "reserve" else question.pace
        if limit.is_rate and question.last_period is not None:
            most = np.where(
                np.isinf(most), most, np.nan_to_num(most) * self._counted_share(cells.period, question)
            )
        return most

    def _protection(self, site: Ints) -> Floats:
        return np.asarray(self._network.options.protection[self._option[site]])

    def _surge_allowance(self, limit: _Limit, question: Question) -> Floats:
        """A site that partly works may exceed an outbound limit by a share of what that has lost."""
        site, _, period = limit.total.cells
        left = self._protection(site)
        surges = self._is_hit(limit, question) & (left > 0) & np.isfinite(limit.most)
        lost = np.where(surges, limit.most, 0.0) * (1 - left) * self._counted_share(period, question)
        return np.asarray(lost * self._network.sites.surge_share[site])

    def _surge_cost(self, question: Question, plan: Quantities) -> float:
        sites = self._network.sites
        if question.outage is None or not sites.surge_cost[list(question.outage.sites)].any():
            return 0.0
        billed = np.zeros((2, len(sites), self._periods))
        outbound = [limit for limit in self._limits if limit.kind == "outbound"]
        for own, limit in zip(billed, outbound, strict=False):
            site, product, period = limit.total.cells
            excess = np.maximum(limit.total.of(plan) - self._most(limit, question), 0.0)
            excess *= self._is_hit(limit, question) * (
                1.0 if limit.name == "capacity" else sites.measure[site, product]
            )
            np.add.at(own, (site, np.maximum(period, 0)), excess)
        return float(billed.max(axis=0).sum(axis=1) @ sites.surge_cost)

    # The network's data at the plan's cells

    def _data(self, array: Floats | Bools, cells: Cells) -> Floats:
        steady = self._setting.steady_period
        period = cells.period.clip(0, self._periods - 1) if steady is None else steady
        return np.asarray(array[cells.place, cells.product, period])

    def _lags(self) -> Ints:
        network = self._network
        flows = self._cells.flows
        if self._is_steady or not network.settings.period_days:
            return np.zeros_like(flows.period)
        periods = self._data(network.operations.transport.transit_days, flows) / network.settings.period_days
        to_site = network.lanes.destination[flows.place] < len(network.sites)
        return np.where(to_site, np.floor(np.round(periods, 9) + 0.5), 0).astype(np.int64)

    def _components(self) -> _Term:
        """What the supply consumes, at the cells of the components."""
        bom = self._network.bom
        supply = self._cells.supply
        lines: dict[tuple[int, int], list[int]] = {}
        for line, made in enumerate(zip(bom.site.tolist(), bom.product.tolist(), strict=True)):
            lines.setdefault(made, []).append(line)
        supplied = enumerate(zip(supply.place.tolist(), supply.product.tolist(), strict=True))
        pairs = [(index, line) for index, made in supplied for line in lines.get(made, ())]
        which, used = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        cells = Cells(supply.place[which], bom.component[used], supply.period[which])
        return _Term("supply", which, cells, bom.quantity[used])

    def _forbidden_cells(self) -> Families[Bools]:
        network = self._network
        operations = network.operations
        cells = self._cells
        is_open = np.append(self._option >= 0, np.ones(len(network.customers), dtype=bool))
        arrivals = self._arrivals.cells
        flows = self._data(operations.transport.exists, cells.flows) * is_open[self._outflows.cells.place]
        flows = flows * is_open[arrivals.place] * (arrivals.period < self._periods)
        allowed = Families(
            flows=flows,
            supply=self._data(operations.supply.exists, cells.supply) * is_open[cells.supply.place],
            lost=cells.lost.period >= 0,
            stock=self._data(operations.inventory.exists, cells.stock) * is_open[cells.stock.place],
            opening=is_open[cells.opening.place] & (cells.opening.period == 0),
            accepted=is_open[cells.accepted.place],
            shipped=is_open[cells.shipped.place] & (cells.shipped.period >= 0),
            consumed=is_open[cells.consumed.place] & (cells.consumed.period >= 0),
        )
        return Families(*(part == 0 for part in allowed))

    def _costs(self) -> Quantities:
        network = self._network
        operations = network.operations
        cells = self._cells
        origin, product, _ = self._outflows.cells
        handling = network.sites.handling_cost[origin] * network.sites.measure[origin, product]
        return Families(
            flows=self._data(operations.transport.unit_cost, cells.flows) + handling,
            supply=self._data(operations.supply.unit_cost, cells.supply),
            lost=np.nan_to_num(self._data(operations.demand.penalty, cells.lost), posinf=0.0),
            stock=self._data(operations.inventory.holding_cost, cells.stock),
            opening=np.zeros(len(cells.opening.place)),
            accepted=np.zeros(len(cells.accepted.place)),
            shipped=network.reserves.use_cost[cells.shipped[:2]],
            consumed=network.reserves.use_cost[cells.consumed[:2]],
        )

    # The rules

    def _prompt_inflows(self) -> _Term:
        return self._arrivals.where(
            (self._arrivals.cells.place < len(self._network.sites)) & (self._lag == 0)
        )

    def _in_basis(self, term: _Term) -> _Term:
        return term.times(self._network.sites.measure[term.cells[:2]]).moved(product=0)

    def _balances(self) -> Iterator[_Limit]:
        terms = self._terms
        carried = terms.stock.moved(period=terms.stock.cells.period + 1)
        drawn = (terms.opening, terms.shipped, terms.consumed)
        gains = (carried, self._prompt_inflows(), terms.accepted, terms.supply, *drawn)
        uses = (self._outflows, self._consumption, terms.stock)
        for name, total in (
            ("the balance of goods", _Sum(*uses, *(gain.times(-1.0) for gain in gains))),
            ("goods in transit", _Sum(terms.accepted, self._arrivals.where(self._lag > 0).times(-1.0))),
            ("shipping reserves", _Sum(terms.shipped, self._outflows.times(-1.0))),
            ("consuming reserves", _Sum(terms.consumed, self._consumption.times(-1.0))),
        ):
            yield _Limit(name, total, np.zeros(len(total.cells.place)))
        opening = _Sum(terms.opening)
        initial_stock = self._network.operations.inventory.initial_stock
        yield _Limit("initial_stock", opening, initial_stock[opening.cells[:2]], "opening")
        reserves = _Sum(terms.shipped.moved(period=0), terms.consumed.moved(period=0))
        held = self._setting.design.reserves
        sizes = np.zeros(len(reserves.cells.place)) if held is None else held[reserves.cells[:2]]
        yield _Limit("reserves", reserves, sizes, "reserve")

    def _site_limits(self) -> Iterator[_Limit]:
        network = self._network
        terms = self._terms
        for kind, column, own in (
            ("outbound", "capacity", (self._outflows, terms.shipped.times(-1.0))),
            ("inbound", "inbound_capacity", (self._prompt_inflows(), terms.accepted)),
            ("storage", "storage_capacity", (terms.stock,)),
        ):
            is_rate = kind != "storage"
            together = _Sum(*map(self._in_basis, own))
            most = getattr(network.options, column)[self._option[together.cells.place]]
            yield _Limit(column, together, most, kind, is_rate)
            limits = getattr(network.limits, column)
            each = _Sum(*(term.where(np.isfinite(self._data(limits, term.cells))) for term in own))
            yield _Limit(f"{column} in limits", each, self._data(limits, each.cells), kind, is_rate)
        supply = _Sum(terms.supply)
        most = self._data(network.operations.supply.capacity, supply.cells)
        yield _Limit("the capacity of supply", supply, most, "supply", is_rate=True)

    def _on_lanes(self) -> _Term:
        flows = self._terms.flows
        return flows.times(self._data(self._network.operations.transport.measure, flows.cells)).moved(
            product=0
        )

    def _lane_limits(self) -> Iterator[_Limit]:
        loads = _Sum(self._on_lanes())
        most = self._data(self._network.operations.transport.capacity[:, None, :], loads.cells)
        yield _Limit("the capacity of lanes", loads, most, "lane", is_rate=True)

    def _warm_up_limits(self) -> Iterator[_Limit]:
        network = self._network
        if self._is_steady or not network.transit.warm_up:
            return
        supply = network.operations.supply
        outflows = (self._outflows, self._terms.shipped.times(-1.0))
        for terms, most in (
            (map(self._in_basis, outflows), network.options.capacity[self._option, None] * network.periods),
            (outflows, network.limits.capacity.sum(axis=2)),
            ((self._terms.supply,), np.where(supply.exists, supply.capacity, 0.0).sum(axis=2)),
            ((self._on_lanes(),), network.operations.transport.capacity.sum(axis=1)[:, None]),
        ):
            total = _Sum(*(term.moved(period=0) for term in terms))
            yield _Limit("capacity over the warm-up and the horizon", total, most[total.cells[:2]])

    def _stock_floors(self) -> Iterator[_Limit]:
        if self._is_steady:
            return
        floors = self._network.floors
        less_stock = self._terms.stock.times(-1.0)
        floored = Cells(*np.nonzero((floors.min_stock > 0) & (self._option >= 0)[:, None, None]))
        total = _Sum(less_stock, also=floored)
        yield _Limit("min_stock", total, -self._data(floors.min_stock, total.cells))
        uses = (term.where(term.cells.period >= 0) for term in (self._outflows, self._consumption))
        total = _Sum(less_stock, *(term.times(self._data(floors.min_cover, term.cells)) for term in uses))
        yield _Limit("min_cover", total, np.zeros(len(total.cells.place)))
