"""The rows of the table `rules`: bounds on sums of flows.

A rule without a penalty binds normal operation. One with a penalty binds every scenario, and each of its rows
has a column that pays for missing it. Only `if_used` needs a binary.
"""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import Variables
from seawall.network.model import NO_GROUP, Bools, Floats, Ints, Rule
from seawall.results.rule_amounts import base_demand, binds
from seawall.solver.program import NONE

_TIED_TOGETHER_FROM = 6000
"""Under `if_used`, a rule with so many flows ties each group's sum to its binary, and not each flow."""

_AT_LEAST = 1.0
_AT_MOST = -1.0


def keep_amounts(builder: ScenarioBuilder) -> None:
    """min <= amount <= max"""
    for rule in builder.network.rules:
        if binds(rule, builder.scenario) and (rule.min or rule.max is not None):
            rows = _RuleRows(builder, rule)
            if rule.min and rule.if_used:
                rows.require_minimum_if_used(rule.min)
            elif rule.min:
                rows.require_minimum(rule.min)
            if rule.max is not None:
                rows.limit_amount(rule.max)


def keep_shares(builder: ScenarioBuilder) -> None:
    """min_share * base <= amount <= max_share * base"""
    for rule in builder.network.rules:
        if binds(rule, builder.scenario) and rule.has_share:
            _RuleRows(builder, rule).bound_shares()


class _RuleRows:
    """Writes one rule. Its amounts are scaled so that a unit of its bulkiest product counts as 1."""

    def __init__(self, builder: ScenarioBuilder, rule: Rule) -> None:
        self._builder = builder
        self._rule = rule
        bulkiest = float(rule.measure.max()) or 1.0
        self._measure = rule.measure / bulkiest
        self._unit = bulkiest * builder.units.quantity
        flows = self._flows_on(rule.lanes)
        distance = builder.data_at(lambda operations: operations.transport.distance, flows)
        group = rule.group_of(flows.place, flows.product, builder.groups.calendar[flows.group], distance)
        counts = (group != NO_GROUP) & (self._measure[flows.product] > 0)
        self._flows = flows.take(counts).times(self._measure[flows.product[counts]])
        self._group = group[counts]
        self._most = np.bincount(self._group, self._flows.most, len(rule.groups)).astype(float)

    def require_minimum(self, least: float) -> None:
        """amount >= min"""
        least /= self._unit
        rows = self._amount_rows("rule_min", self._rule.groups.min_holds, _AT_LEAST, least)
        self._let_miss("rule_min", rows, least, _AT_LEAST)

    def require_minimum_if_used(self, least: float) -> None:
        """min * used <= amount <= the most that it can be * used"""
        builder = self._builder
        least /= self._unit
        wanted = self._rule.groups.min_holds & (self._most > 0)
        used = np.full(len(wanted), NONE)
        used[wanted] = builder.columns("rule_use", int(wanted.sum()), 1.0, integer=True)
        rows = self._amount_rows("rule_min", wanted, _AT_LEAST, 0.0)
        builder.add(rows, used, -least)
        self._let_miss("rule_min", rows, least, _AT_LEAST)

        flows = self._flows
        if len(flows.column) >= _TIED_TOGETHER_FROM:
            builder.add(self._amount_rows("rule_use", wanted, _AT_MOST, 0.0), used, -self._most)
            return
        rows = builder.rows_at("rule_use", wanted[self._group], upper=0.0, at=flows.cells)
        builder.add(rows, flows.column)
        builder.add(rows, used[self._group], -flows.most / flows.size)

    def limit_amount(self, most: float) -> None:
        """amount <= max"""
        most /= self._unit
        rows = self._amount_rows("rule_max", self._most > most, _AT_MOST, most)
        self._let_miss("rule_max", rows, self._most - most, _AT_MOST)

    def bound_shares(self) -> None:
        """base = the customers' demand + what is sent to the sites"""
        builder = self._builder
        rule = self._rule
        base = rule.groups.base
        demand = base_demand(builder.network, builder.scenario, rule)[base] / self._unit
        sent, most_sent = (array[base] for array in self._sent_to_sites())
        if rule.min_share:
            largest = rule.min_share * (demand + most_sent)
            rows = self._amount_rows("rule_min_share", largest > 0, _AT_LEAST, rule.min_share * demand)
            builder.add(rows, sent, -rule.min_share)
            self._let_miss("rule_min_share", rows, largest, _AT_LEAST)
        if rule.max_share is not None:
            allowed = rule.max_share * demand
            rows = self._amount_rows("rule_max_share", self._most > allowed, _AT_MOST, allowed)
            builder.add(rows, sent, -rule.max_share)
            self._let_miss("rule_max_share", rows, self._most - allowed, _AT_MOST)

    def _sent_to_sites(self) -> tuple[Ints, Floats]:
        """Return, by base, a column for the sum of its flows (or NONE), and the most that the sum can be.

        Many groups can have one base, so a column for it keeps their rows short.
        """
        builder = self._builder
        rule = self._rule
        flows = self._flows_on(rule.base_lanes)
        period = builder.groups.calendar[flows.group]
        base = rule.base_of(builder.network.lanes.destination[flows.place], flows.product, period)
        flows = flows.times(self._measure[flows.product]).take(base != NO_GROUP)
        base = base[base != NO_GROUP]
        most = np.bincount(base, flows.most, rule.base_count).astype(float)
        wanted = most > 0
        columns = np.full(len(most), NONE)
        columns[wanted] = builder.columns("rule_base", int(wanted.sum()), most[wanted])
        rows = np.full(len(most), NONE)
        rows[wanted] = builder.rows("rule_base", int(wanted.sum()), 0.0, 0.0)
        builder.add(rows[base], flows.column, flows.size)
        builder.add(rows, columns, -1.0)
        return columns, most

    def _flows_on(self, lanes: Ints) -> Variables:
        """The flows that the scenario inherits count too."""
        flows = self._builder.all_flows
        return flows.take(np.isin(flows.place, lanes, kind="table"))

    def _amount_rows(self, family: str, wanted: Bools, sense: float, bound: Floats | float) -> Ints:
        """Return, by group, a row that bounds the amount, or NONE where it is not wanted."""
        side = np.broadcast_to(bound, wanted.shape)[wanted]
        lower, upper = (side, np.inf) if sense == _AT_LEAST else (-np.inf, side)
        rows = np.full(len(wanted), NONE)
        rows[wanted] = self._builder.rows(family, len(side), lower, upper)
        self._builder.add(rows[self._group], self._flows.column, self._flows.size)
        return rows

    def _let_miss(self, family: str, rows: Ints, most: Floats | float, sense: float) -> None:
        """Let each row be missed by up to `most`: at the rule's penalty, or else only in a relaxed model."""
        builder = self._builder
        if self._rule.penalty is None:
            builder.make_elastic(family, rows, most, sense)
            return
        wanted = rows != NONE
        price = self._rule.penalty * self._unit / builder.units.money
        upper = np.broadcast_to(most, rows.shape)[wanted]
        missed = builder.columns(f"{family}_missed", len(upper), upper, price)
        builder.add(rows[wanted], missed, sense)
