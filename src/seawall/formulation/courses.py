"""Each open site follows one course of its condition, and pays for it."""

import numpy as np

from seawall.formulation.draft import Draft
from seawall.formulation.modes import Modes
from seawall.network.model import Floats, Ints, Scenario
from seawall.scenarios.condition import END, START


def mode_costs(scenario: Scenario, modes: Modes) -> Floats:
    """Operating cost, repairs and damage. Damage stands apart where a recovery time scales the rest."""
    return modes.cost + modes.damage if scenario.recovery_time is None else modes.cost


def one_off_damage(scenario: Scenario, modes: Modes, size: int) -> Floats:
    """The damage that stands apart, by column of the space. A recovery time rules out repairs."""
    return np.bincount(modes.choice, modes.damage * (scenario.recovery_time is not None), size).astype(float)


def choose_courses(draft: Draft) -> Ints:
    """modes that leave a state = modes that enter it; the modes that leave the start = the option's column

    Adds the space's own columns too: an option with one mode needs no other. Returns the rows.
    """
    builder, modes, optional = draft.builder, draft.modes, draft.modes.optional
    cost = mode_costs(draft.scenario, modes) / draft.units.money
    builder.columns(
        draft.space.size,
        np.bincount(modes.choice, cost * ~optional, draft.space.size),
        0.0,
        draft.space.upper,
    )
    columns = draft.mode_column[optional] = builder.columns(
        int(optional.sum()), cost[optional], 0.0, 1.0, True
    )
    choice, tail, head = modes.choice[optional], modes.tail[optional], modes.head[optional]
    states = int(tail.max(initial=START)) + 1
    codes = np.unique(choice * states + tail)
    rows = builder.rows(len(codes), 0.0, 0.0)
    builder.add(rows[np.searchsorted(codes, choice * states + tail)], columns)
    builder.add(
        rows[np.searchsorted(codes, (choice * states + head)[head != END])], columns[head != END], -1.0
    )
    builder.add(rows[codes % states == START], codes[codes % states == START] // states, -1.0)
    return rows
