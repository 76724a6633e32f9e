"""Each open site follows one repair path, and pays for it."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.labels import NOT_APPLICABLE
from seawall.formulation.site_states import SiteStates
from seawall.network.model import Floats, Scenario
from seawall.scenarios.condition import END, START


def state_costs(scenario: Scenario, states: SiteStates) -> Floats:
    """Return operating cost, repairs and damage. Under a recovery time, damage is a one-off instead."""
    return states.cost + states.damage if scenario.recovery_time is None else states.cost


def one_off_damage(scenario: Scenario, states: SiteStates, size: int) -> Floats:
    """Return that one-off damage, by first-stage column. A recovery time rules out repairs."""
    if scenario.recovery_time is None:
        return np.zeros(size)
    return np.bincount(states.choice, states.damage, size).astype(float)


def choose_repair_paths(builder: ScenarioBuilder) -> None:
    """states that leave a node = states that enter it, and those that leave the start = the option's column

    A state's cost covers the full horizon, since no repair starts before its scenario is known.
    """
    states = builder.states
    optional = states.optional
    site = builder.first_stage.site
    cost = state_costs(builder.scenario, states) / builder.units.money
    of_only_state = np.bincount(states.choice, np.where(optional, 0.0, cost), builder.first_stage.size)
    builder.charge_first_stage(of_only_state.astype(float))
    choice = states.choice[optional]
    tail = states.tail[optional]
    head = states.head[optional]
    at = (site[choice], NOT_APPLICABLE, NOT_APPLICABLE)
    columns = builder.columns("site_state", len(choice), 1.0, cost[optional], integer=True, at=at)
    builder.state_column[optional] = columns

    # A node is coded by its option and its number in that option's graph.
    nodes = int(tail.max(initial=START)) + 1
    codes = np.unique(choice * nodes + tail)
    option_of_row, node_of_row = np.divmod(codes, nodes)
    at = (site[option_of_row], NOT_APPLICABLE, NOT_APPLICABLE)
    rows = builder.rows("repair_path", len(codes), 0.0, 0.0, at)
    builder.add(rows[np.searchsorted(codes, choice * nodes + tail)], columns)
    goes_on = head != END
    builder.add(rows[np.searchsorted(codes, (choice * nodes + head)[goes_on])], columns[goes_on], -1.0)
    builder.add(rows[node_of_row == START], option_of_row[node_of_row == START], -1.0)
    builder.path_rows = rows
