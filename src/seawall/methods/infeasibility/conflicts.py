"""Naming the requirements that no plan can keep to, each with the best value that can be reached."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from seawall.methods.infeasibility.best_values import (
    Nearest,
    best_share,
    design_that_keeps,
    nearest,
    worst_group,
)
from seawall.methods.infeasibility.lifting import remove_lags
from seawall.methods.infeasibility.limits import suspects_of
from seawall.methods.infeasibility.places import amount, when
from seawall.methods.infeasibility.requirements import Requirement, keeping, requirements_of
from seawall.methods.infeasibility.shortage import Trial, least_shortage
from seawall.network.model import Network, Rule, Scenario
from seawall.results.indicators import emissions
from seawall.results.minimums import levels
from seawall.results.rule_table import group_names
from seawall.solver.control import Control
from seawall.text import abridged, joined, quoted

_DIGITS = 6
"""An advised value has so many significant digits, and is rounded so that it works as it is printed."""
_ROUNDING_NOISE = 0.01
"""An excess of this share of the last digit comes from the solver's tolerances."""
_PLACES_SHOWN = 5
_REQUIREMENTS_SHOWN = 4


def conflict_causes(normal: Trial, must_serve: Sequence[Scenario], control: Control) -> Iterator[str]:
    """Explain a smallest set of requirements that rules out every plan.

    `normal` is the trial of normal operation alone. Scenarios join it only if they are needed for a conflict,
    as when one needs a site that cannot reach its `min_throughput`.
    """
    every = requirements_of(normal.network)
    trial = _trial_with_a_conflict(normal, must_serve, every, control) if every else None
    if trial is None or design_that_keeps(trial, [], control) is None:
        return
    conflict = _smallest_conflict(lambda kept: design_that_keeps(trial, kept, control) is None, [], every)
    yield _headline(trial, conflict)
    for missed in conflict[:_REQUIREMENTS_SHOWN]:
        yield _best_value(trial, missed, conflict, every, control)
    helpful = [
        suspect.name
        for suspect in suspects_of(trial)
        # The rules' periods were laid out for the network's own warm-up.
        if suspect.lift is not remove_lags
        and design_that_keeps(suspect.lift(trial), conflict, control) is not None
    ]
    if helpful:
        subject = "It" if len(conflict) == 1 else "They"
        yield f"{subject} could also be met {', or '.join(helpful)}."


def _trial_with_a_conflict(
    trial: Trial, scenarios: Sequence[Scenario], every: list[Requirement], control: Control
) -> Trial | None:
    """Add scenarios that the last design fails, until no design is left."""
    plain = keeping(trial.network, [])
    remaining = list(scenarios)
    while (design := design_that_keeps(trial, every, control)) is not None:
        if not remaining:
            return None
        failed = next(
            (own for own in remaining if least_shortage(Trial(plain, (own,), design), control).exists), None
        )
        # Scenarios that pass alone may still fail on what the normal plan leaves them.
        added = remaining if failed is None else [failed]
        trial = replace(trial, scenarios=(*trial.scenarios, *added))
        remaining = [own for own in remaining if own not in added]
    return trial


def _smallest_conflict(
    is_impossible: Callable[[list[Requirement]], bool], kept: list[Requirement], others: list[Requirement]
) -> list[Requirement]:
    """Return a minimal part of `others` that is impossible beside `kept`, by Junker's QuickXplain.

    `kept` must be possible, and impossible with all of `others`.
    """
    if len(others) == 1:
        return others
    first = others[: len(others) // 2]
    second = others[len(others) // 2 :]
    if is_impossible(kept + first):
        return _smallest_conflict(is_impossible, kept, first)
    needed = _smallest_conflict(is_impossible, kept + first, second)
    if is_impossible(kept + needed):
        return needed
    return _smallest_conflict(is_impossible, kept + needed, first) + needed


def _title(requirement: Requirement) -> str:
    if requirement.rule is None:
        return requirement.column
    return f"the {requirement.column} of the rule {quoted(requirement.rule.name)}"


def _headline(trial: Trial, conflict: list[Requirement]) -> str:
    names = joined(map(_title, conflict))
    subject = "No plan of this design" if trial.design is not None else "No design"
    sentence = f"{subject} can meet {names}{' together' * (len(conflict) > 1)} in normal operation"
    if len(trial.scenarios) > 1:
        futures = joined(when(trial.network, scenario) for scenario in trial.scenarios[1:])
        sentence += f", and still serve the demand that must be served {futures}"
    return f"{sentence}."


def _best_value(
    trial: Trial, missed: Requirement, conflict: list[Requirement], every: list[Requirement], control: Control
) -> str:
    """All other requirements are kept if they can be, so that the value makes the network feasible."""
    kept = [other for other in every if other != missed]
    found = nearest(trial, missed, kept, control)
    afterword = ""
    if found is None:
        kept = [other for other in conflict if other != missed]
        found = nearest(trial, missed, kept, control)
        afterword = " Other rules or minimums stand in the way too."
    if found is None:
        return f"Loosen {_title(missed)}."
    if missed.rule is not None:
        return _of_rule(trial, missed, kept, found, control) + afterword
    if missed.column == "max_co2":
        return _of_co2(trial, found) + afterword
    return _of_minimum(trial.network, missed.column, found) + afterword


def _of_rule(
    trial: Trial, missed: Requirement, kept: list[Requirement], found: Nearest, control: Control
) -> str:
    network = trial.network
    rule = missed.as_rule()
    asked = getattr(rule, missed.column)
    group, value = worst_group(network, trial, rule, found.plan)
    is_best = found.is_best
    if rule.has_share:
        value, is_best = best_share(trial, missed, kept, value, control)
        figures = f"{100 * asked:g}%", f"{100 * value:g}% ({value:g})"
    else:
        figures = amount(asked), _safely(value, round_up=missed.is_upper_bound)
    row = network.source_tables["rules"].index[rule.row]
    extreme, change = ("least", "Raise") if missed.is_upper_bound else ("most", "Lower")
    reach = f"the {extreme} that can be reached is" if is_best else "the best that was found is"
    return (
        f"rules, row {row}, {missed.column}: the rule {quoted(rule.name)} asks for {figures[0]}, and {reach} "
        f"{figures[1]}{_group_in_words(network, rule, group)}. {change} it, or give the rule a penalty."
    )


def _group_in_words(network: Network, rule: Rule, group: int) -> str:
    if len(rule.groups) == 1:
        return ""
    keys = [
        f"period {values[group]}" if key == "period" else f"{key} {quoted(values[group])}"
        for key, values in group_names(network, rule).items()
        if values[group] != ""
    ]
    return f" for each {' and '.join(rule.each)} at once (worst at {', '.join(keys)})"


def _of_co2(trial: Trial, found: Nearest) -> str:
    settings = trial.network.settings
    least = _safely(emissions(trial.network, trial.scenarios[0], found.plan), round_up=True)
    reach = "the least that can be reached is" if found.is_best else "the best that was found is"
    unit = f" {settings.co2_unit}" if settings.co2_unit else ""
    return (
        f"The setting max_co2 is {amount(settings.max_co2 or 0.0)}, and {reach} {least}{unit}. "
        "Raise it, or use co2_price in its place."
    )


def _of_minimum(network: Network, column: str, found: Nearest) -> str:
    """Name each site and product that falls short, in its worst period."""
    level = levels(network, found.design.options, found.plan)[column]
    missing = np.where(level.is_short, level.least - level.actual, 0.0)
    places = []
    for site, product in np.argwhere(missing.any(axis=2)).tolist():
        period = int(np.argmax(missing[site, product]))
        actual = level.actual[site, product, period]
        least = level.least[site, product, period]
        if column == "min_cover":
            cover = network.floors.min_cover[site, product, period]
            actual = cover * actual / least
            least = cover
        name = "" if column == "min_throughput" else network.products[product]
        what = f" for {quoted(name)}" if name else ""
        what += f" in period {period + 1}" if network.periods > 1 else ""
        where = quoted(network.sites.names[site])
        places.append(f"{_safely(actual, round_up=False)} of {amount(least)} at {where}{what}")
    plan = "the nearest plan" if found.is_best else "the nearest plan that was found"
    source = column if column == "min_throughput" else f"inventory, {column}"
    return f"{source}: {plan} reaches only {abridged(places, _PLACES_SHOWN)}. Lower it."


def _safely(value: float, round_up: bool) -> str:
    if value <= 0:
        return "0"
    step = min(10.0 ** (math.floor(math.log10(value)) + 1 - _DIGITS), 1.0)
    steps = value / step
    return amount(
        step * (math.ceil(steps - _ROUNDING_NOISE) if round_up else math.floor(steps + _ROUNDING_NOISE))
    )
