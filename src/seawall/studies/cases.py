"""What a comparison sets beside the resilient design, and how each of those is solved."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seawall.methods import evaluate, solve
from seawall.methods.today import cost_today
from seawall.network.model import Network, Scenario, with_settings
from seawall.network.problems import InputError
from seawall.reading.text import did_you_mean
from seawall.results.design import Design
from seawall.results.today import sites_today
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control
from seawall.studies import averaging, single_sourcing, variants
from seawall.studies.formats import CASES
from seawall.studies.parts import Part
from seawall.studies.rounds import is_settled, merged
from seawall.studies.strategies import WITHOUT
from seawall.studies.study import Study, blank_part, design_of, is_hard, part_of, plan_of, with_study_gap
from seawall.text import abridged, quoted

PERFECT_INFORMATION = "perfect_information"
WARNING = "warning"
NAMES = (*CASES, WARNING, PERFECT_INFORMATION)
_DESIGNING_TIME = 0.5
"""A case that is designed for less and then costed gives this share of its time to the design."""
_WEIGHT_TOLERANCE = 1e-9


class Payload(NamedTuple):
    network: Network
    foreseen: tuple[Scenario, ...]
    """The scenarios to solve one by one."""
    resilient: Part
    fixed: Design | None
    """The resilient design, if it was given and nothing says that it is the best."""


def chosen_cases(study: Study, asked: Sequence[str] | None) -> list[str]:
    """Those that apply to the network, or those of them that are asked for, with the most important first."""
    network = study.network
    for name in asked or ():
        if name not in NAMES:
            hint = did_you_mean(name, NAMES, f"Use any of: {', '.join(NAMES)}.")
            raise InputError(f"there is no case {quoted(name)}. {hint}")
    marked = variants.with_today_marked(network)
    today = sites_today(marked)
    applies = {
        "today": bool(network.sites.existing.any() or (today | network.sites.must_close).all()),
        "blind": True,
        "expected_value": not network.settings.max_failures,
        WARNING: variants.warned(network) is not None,
    }
    applies |= {name: without(network) is not None for name, without in WITHOUT.items()}
    names = [name for name in applies if applies[name] and (asked is None or name in asked)]

    if "today" in names and (rules := variants.broken_rules(network, today)):
        study.notes.append(f"Today's network breaks {rules}. It is costed as it stands all the same.")
    if "expected_value" in names and (left_out := averaging.SUPPORTS.note(network)):
        study.notes.append(left_out)
    if asked is None and not applies["today"]:
        study.notes.append("No site is marked as existing, so today's network is not among the cases.")
    if inapplicable := [name for name in asked or () if not applies.get(name, True)]:
        study.notes.append(f"These cases do not apply to this network: {abridged(inapplicable, len(NAMES))}.")
    if not applies[WARNING] and (WARNING in (asked or ()) or not network.settings.foresight):
        study.notes.append(
            "A warning has a value only with foresight set to false, and for listed scenarios or hazards "
            "that are not known from period 1 already."
        )
    return names


def solve_case(payload: Payload, task: tuple[str, Part | None], control: Control) -> Part:
    """A changed network is designed afresh. The others are designed for less, and then costed in full."""
    network, _, resilient, fixed = payload
    name, earlier = task
    if name == WARNING or name in WITHOUT:
        changed = variants.warned(network) if name == WARNING else WITHOUT[name](network)
        assert changed is not None
        if name == WARNING and fixed is not None:
            # A better design would save something without any warning, which must not count as its value.
            return part_of(evaluate(changed, fixed, with_study_gap(changed, control)))
        known = [part for part in (earlier, resilient) if part is not None and part["design"]]
        starts = [
            design_of(changed, part | {"reserves": []} if name == "no_reserves" else part) for part in known
        ]
        control = with_study_gap(changed, control)
        if name == "no_multiple_sourcing" and is_hard(changed):
            return _single_sourced(network, changed, earlier, starts, control)
        return part_of(solve(changed, control, starts=starts))

    control = with_study_gap(network, control)
    if name == "today":
        return _cost_today(variants.with_today_marked(network), control)
    assumed = averaging.averaged(network) if name == "expected_value" else variants.blind(network)
    designed = solve(assumed, control.portion(_DESIGNING_TIME))
    plan = part_of(designed) | plan_of(designed, network)
    if plan["objective"] is None:
        return plan | {"bound": None}
    try:
        costed = part_of(evaluate(network, design_of(network, plan), control))
    except InputError as error:  # Such as no open site under max_failures.
        costed = blank_part("refused", [str(error)])
    made = {key: plan[key] for key in ("design", "reserves", "open_sites")}
    return costed | made | {"design_gap": plan["gap"], "stopped": costed["stopped"] or plan["stopped"]}


def _single_sourced(
    network: Network, single: Network, earlier: Part | None, starts: list[Design], control: Control
) -> Part:
    """Rounding is often within the gap long before a search has its first plans."""
    part = earlier
    if part is None or part["objective"] is None:
        part = single_sourcing.rounded(network, single, starts, control)
    if part is None:
        return part_of(solve(single, control, starts=starts))
    if is_settled(part, control.gap):
        return part | {"status": "optimal", "stopped": None}
    searched = part_of(solve(single, control, starts=[design_of(single, part), *starts]))
    if searched["objective"] is None:
        return part | {"status": "feasible", "stopped": searched["stopped"]}
    return merged(part, searched)


def _cost_today(network: Network, control: Control) -> Part:
    opened = sites_today(network)
    try:
        part = part_of(cost_today(network, control))
    except InputError as error:
        part = blank_part("refused", [str(error)])
    if part["objective"] is not None:
        return part | {"design_gap": 0.0}
    sites = [{"site": network.sites.names[site], "option": ""} for site in np.flatnonzero(opened)]
    return part | {"design": sites, "open_sites": len(sites), "bound": None}


def foreseeable(study: Study, asked: Sequence[str] | None) -> tuple[Scenario, ...]:
    """The scenarios to solve one by one for the value of perfect information, if it has one."""
    network = study.network
    if asked is not None and PERFECT_INFORMATION not in asked:
        return ()
    if network.settings.max_failures:
        study.notes.append(
            "Under max_failures the failures depend on the design, so perfect information has no value, "
            "and the value of the stochastic solution is measured against the blind design."
        )
        return ()
    scenarios = tuple(scenario for scenario in scenarios_of(network) if scenario.probability > 0)
    longest = max(
        (scenario.recovery_time_or_one for scenario in scenarios if not scenario.normal), default=0.0
    )
    if network.settings.resilience_weight * longest > 1 + _WEIGHT_TOLERANCE:
        study.notes.append(
            "The value of perfect information is left out: for a scenario foreseen, resilience_weight "
            "times its recovery time would exceed 1, and a dearer normal plan would look better."
        )
        return ()
    return scenarios


def foresee(payload: Payload, task: tuple[int, Part | None], control: Control) -> Part:
    """The best design for one scenario that is certain, and known from the start."""
    network, scenarios, resilient, _ = payload
    index, earlier = task
    scenario = scenarios[index]
    certain = variants.facing(network, [] if scenario.normal else [replace(scenario, probability=1.0)])
    certain = with_settings(certain, resilience_weight=network.settings.resilience_weight, foresight=True)
    starts = [design_of(network, part) for part in (earlier, resilient) if part and part["design"]]
    return part_of(solve(certain, with_study_gap(network, control), starts=starts))
