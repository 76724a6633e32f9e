"""Finding one scenario's plans on few links, at a fixed design."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.formulation.variables import Variables
from seawall.methods.milp import solve_integer
from seawall.methods.non_resiliency.frontier import Frontier, LanePlan
from seawall.methods.non_resiliency.link_search import LinkSearch, LinkTable
from seawall.methods.without_rules import RULES
from seawall.network import features
from seawall.network.model import Bools, Floats, Ints, Scenario
from seawall.results.plan import Plan
from seawall.results.solution import counts_for_non_resiliency
from seawall.solver.control import Control
from seawall.solver.program import NONE

_WITHIN_ONE_SCENARIO = features.BASE_MODEL.union(RULES, features.SITE_BASIS, features.LANE_BASIS)
SUPPORTS = features.Shortcut(
    "the search for plans on few lanes", _WITHIN_ONE_SCENARIO, features.EXTENSIONS - _WITHIN_ONE_SCENARIO
)
"""Each scenario is routed by itself, so the scenarios must share nothing but the design and the budget."""

_LARGEST_WINDOW = 2
"""Two groups of periods are the fewest that can trade stock or reserves with each other."""
_PAIRS_CHANCE = 0.45
"""This share of the passes takes the groups in pairs. The others take them singly, which is quicker."""
_SHUFFLED_PAIRS_CHANCE = 0.15
"""This share of all passes pairs any two groups, to trade reserves. Other pairs are adjacent, for stock."""
_REROUTING_TRIES = 3
"""The first try at a group of periods only adds links, and the others start from a random perturbation."""

_MOST_SHEDDING_PASSES = 40
"""Each pass aims at half of the excess, so this only ends the pursuit of a target that is out of reach."""
_RETEST_FACTOR = 1.3
"""A link's saving changes as others close, so it is tested again if it was under this many prices."""
_PRICE_OVERSHOOT = 1.03
"""The next price is set a little above the saving of the last link that should close, so that it does."""
_LEAST_PRICE = 1e-9
"""At a price of zero not even a link that saves nothing would close."""
_INTEGER_NODES = 100
"""The MILP for a feasible plan has to give a good plan and no proof, so it gets few nodes."""

WindowStep = Callable[[Ints, LinkSearch, LanePlan], LanePlan]
"""Given a window's groups of periods, its search and a plan, this returns that plan or a new one."""


class Router:
    """Searches windows of one or two groups of periods, with the rest of the plan fixed.

    Stock and reserves tie the periods together, which makes each change to a link slow in the full LP.
    """

    def __init__(
        self, model: Model, first_stage: FirstStage, scenario: Scenario, point: Floats, control: Control
    ) -> None:
        self._control = control
        self._design_size = first_stage.size
        self.scenario_model = ScenarioModel(model, first_stage, scenario, count_links=False)
        self._program = self.scenario_model.program.fixed(np.arange(first_stage.size), point)
        self.links, self._flows = _links_and_flows(self.scenario_model)

        self._group_count = len(self.scenario_model.groups)
        self._group_of_column = np.full(len(self._program.cost), NONE)
        for variables in self.scenario_model.families:
            self._group_of_column[variables.column] = variables.group

        self.frontier = Frontier()
        self._all_links = np.ones(len(self.links.key), dtype=bool)
        no_loads = np.zeros(len(self.links.key))
        self._full = LinkSearch(self._program, self._flows, self.links, no_loads, self.frontier, control)

    def cheapest_plan(self, allowed: Bools | None = None) -> LanePlan | None:
        """The cheapest plan on the allowed links, which are by default all of them."""
        return self._full.cheapest_plan(self._all_links if allowed is None else allowed)

    def scale_slopes(self, price: float, uncharged: Bools | None = None) -> LanePlan | None:
        """Find a first plan at this price. The `uncharged` links pay no toll, so it tends to keep them."""
        charged = self._full.closable if uncharged is None else self._full.closable & ~uncharged
        return self._full.scale_slopes(self._all_links, charged, self.links.capacity, price)

    def move_to(self, point: Floats, plan: LanePlan) -> LanePlan | None:
        """Fix the design's columns at new values, forget the frontier, and cost the plan's links again."""
        columns = np.arange(len(point))
        self._program = self._program.fixed(columns, point)
        self._full.lp.set_bounds(columns, point, point)
        self.frontier.clear()
        return self.cheapest_plan(plan.used)

    def reroute(self, plan: LanePlan, price: float, rng: np.random.Generator) -> LanePlan:
        """Choose the links of each group of periods again, and keep what is better at this price."""

        def step(groups: Ints, search: LinkSearch, plan: LanePlan) -> LanePlan:
            for attempt in range(_REROUTING_TRIES):
                for group in groups.tolist():
                    plan = search.reroute(plan, price, rng, group, perturb=attempt > 0)
            return plan

        return self._pass_over_windows(plan, rng, step)

    def drop_links(self, plan: LanePlan, price: float, rng: np.random.Generator) -> LanePlan:
        """Close the links that save less than the price, in one pass."""
        return self.shed(plan, 0.0, price, rng, passes=1)

    def shed(
        self,
        plan: LanePlan,
        target: float,
        price: float,
        rng: np.random.Generator,
        passes: int = _MOST_SHEDDING_PASSES,
    ) -> LanePlan:
        """Close the links that save less than a price, which rises until the complexity is at the target."""
        savings = np.zeros(len(self._all_links))

        def step(price: float, _: Ints, search: LinkSearch, plan: LanePlan) -> LanePlan:
            plan, measured = search.drop_links(plan, savings < _RETEST_FACTOR * price, price, target)
            savings[list(measured)] = list(measured.values())
            return plan

        for _ in range(passes):
            if plan.complexity <= target:
                break
            plan = self._pass_over_windows(plan, rng, partial(step, price))
            links = np.flatnonzero(plan.used & self._full.closable & (savings < math.inf))
            if not len(links):
                break
            # The next price should close the links that save least, up to half of the excess complexity.
            links = links[np.argsort(savings[links], kind="stable")]
            count = np.searchsorted(np.cumsum(self.links.complexity[links]), (plan.complexity - target) / 2)
            last_to_close = links[min(int(count), len(links) - 1)]
            price = _PRICE_OVERSHOOT * max(price, float(savings[last_to_close]), _LEAST_PRICE)
        return plan

    def design_reduced_costs(self, plan: LanePlan) -> Floats:
        """The reduced costs of the design's columns, in the LP on the plan's links."""
        self.cheapest_plan(plan.used)
        return self._full.lp.reduced_costs[: self._design_size]

    def closed_columns(self, plan: LanePlan) -> Ints:
        """The columns of the flows on the links that the plan has closed."""
        closed = self._full.closable & ~plan.used
        return self._flows.column[closed[self._flows.place]]

    def feasible_plan(self, plan: LanePlan) -> Plan | None:
        """A plan on the same links that also keeps the integer rules, such as single sourcing."""
        program = self._program.fixed(self.closed_columns(plan), 0.0)
        found = solve_integer(program, self.scenario_model.pools, self._control, nodes=_INTEGER_NODES)
        return None if found.values is None else self.scenario_model.plan(found.values)

    def _pass_over_windows(self, plan: LanePlan, rng: np.random.Generator, step: WindowStep) -> LanePlan:
        """Apply the step to each window in turn, and then solve the full LP on the links that are left."""
        start = self.cheapest_plan(plan.used)
        if start is None or not self._full.closable.any():
            return plan
        if self._group_count <= _LARGEST_WINDOW:
            return step(np.arange(self._group_count), self._full, start)

        plan = start
        values = self._full.lp.values
        for groups in self._windows(rng):
            columns, window = self._window_search(groups, values, plan)
            changed = step(groups, window, plan)
            if changed is plan:
                continue
            # The window's LP last solved some trial, so it is solved again for the values of this plan.
            solved = window.cheapest_plan(changed.used)
            if solved is not None:
                plan = solved
                values[columns] = window.lp.values
        return self.cheapest_plan(plan.used) or plan

    def _window_search(self, groups: Ints, values: Floats, plan: LanePlan) -> tuple[Ints, LinkSearch]:
        """The columns of these groups of periods, and a search in which all others keep their values."""
        in_window = np.isin(self._group_of_column, [NONE, *groups])
        free = in_window & (self._program.lower < self._program.upper)
        columns = np.flatnonzero(free)
        flows = self._flows.take(free[self._flows.column])
        flows = flows._replace(column=np.searchsorted(columns, flows.column))
        program = self._program.around(columns, values)
        return columns, LinkSearch(program, flows, self.links, plan.loads, self.frontier, self._control)

    def _windows(self, rng: np.random.Generator) -> list[Ints]:
        """Divide the groups of periods into windows at random."""
        order = np.roll(np.arange(self._group_count), rng.integers(self._group_count))
        draw = rng.random()
        if draw < _SHUFFLED_PAIRS_CHANCE:
            order = rng.permutation(order)
        size = _LARGEST_WINDOW if draw < _PAIRS_CHANCE else 1
        return [order[first : first + size] for first in range(0, self._group_count, size)]


def _links_and_flows(scenario_model: ScenarioModel) -> tuple[LinkTable, Variables]:
    """A scenario's links, and its flows with the link of each as its `place`."""
    arcs = scenario_model.arcs
    key_of_arc = arcs.lane * len(scenario_model.groups) + arcs.departs
    key, first_arc, link_of_arc = np.unique(key_of_arc, return_index=True, return_inverse=True)
    group = arcs.departs[first_arc]
    transport = scenario_model.scenario.operations.transport
    complexity = transport.complexity[arcs.lane[first_arc], scenario_model.groups.period[group]]
    largest_load = np.bincount(link_of_arc, scenario_model.flows.most, len(key))
    links = LinkTable(
        key=key,
        group=group,
        ends=np.stack([arcs.origin[first_arc], arcs.destination[first_arc]]),
        complexity=np.where(counts_for_non_resiliency(scenario_model.scenario), complexity, 0.0),
        capacity=np.minimum(largest_load, arcs.lane_capacity[first_arc] / scenario_model.units.quantity),
    )
    return links, scenario_model.flows._replace(place=link_of_arc)
