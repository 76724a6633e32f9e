"""Each open site follows one course of its condition, and pays for it."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.site_states import SiteStates
from seawall.network.model import Floats, Ints, Scenario
from seawall.scenarios.condition import END, START


def state_costs(scenario: Scenario, states: SiteStates) -> Floats:
    """Operating cost, repairs and damage. Damage stands apart where a recovery time scales the rest."""
    return states.cost + states.damage if scenario.recovery_time is None else states.cost


def one_off_damage(scenario: Scenario, states: SiteStates, size: int) -> Floats:
    """The damage that stands apart, by column of the space. A recovery time rules out repairs."""
    return np.bincount(states.choice, states.damage * (scenario.recovery_time is not None), size).astype(
        float
    )


def choose_repair_paths(draft: ScenarioBuilder) -> Ints:
    """modes that leave a state = modes that enter it; the modes that leave the start = the option's column

    Adds the space's own columns too: an option with one mode needs no other. Returns the rows.
    """
    builder, states, optional = draft.builder, draft.states, draft.states.optional
    cost = state_costs(draft.scenario, states) / draft.units.money
    builder.columns(
        draft.first_stage.size,
        np.bincount(states.choice, cost * ~optional, draft.first_stage.size),
        0.0,
        draft.first_stage.upper,
    )
    columns = draft.state_column[optional] = builder.columns(
        int(optional.sum()), cost[optional], 0.0, 1.0, True
    )
    choice, tail, head = states.choice[optional], states.tail[optional], states.head[optional]
    nodes = int(tail.max(initial=START)) + 1
    codes = np.unique(choice * nodes + tail)
    rows = builder.rows(len(codes), 0.0, 0.0)
    builder.add(rows[np.searchsorted(codes, choice * nodes + tail)], columns)
    builder.add(
        rows[np.searchsorted(codes, (choice * nodes + head)[head != END])], columns[head != END], -1.0
    )
    builder.add(rows[codes % nodes == START], codes[codes % nodes == START] // nodes, -1.0)
    return rows
