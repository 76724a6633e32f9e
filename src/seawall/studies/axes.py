"""The axes of a sweep: values for a setting or for one rule's bound, or factors on a numeric column."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from seawall.network.model import Network, Rule
from seawall.network.problems import InputError, Problem
from seawall.network.schema import SETTINGS, TABLES
from seawall.reading import revise
from seawall.reading.findings import Findings
from seawall.reading.settings import read_overrides
from seawall.reading.text import did_you_mean, fold
from seawall.reading.vocabulary import setting_named
from seawall.studies import factors
from seawall.text import quoted

Point = Mapping[str, Any]

_COLUMNS = [
    f"{table.name}.{column.name}"
    for table in TABLES.values()
    for column in table.columns
    if column.kind in ("number", "integer") and not column.key
]
_RULE_BOUNDS = ("min", "max", "min_share", "max_share")
_RULE_CELLS = (*_RULE_BOUNDS, "within", "penalty")


def is_factor(name: str) -> bool:
    """Of an axis's proper name: `penalty`, `options.capacity` or `rules.Take or pay.min`."""
    return name.count(".") == 1


def rule_cell(name: str) -> tuple[str, str] | None:
    """The rule and the column that an axis's proper name stands for, if it is one rule's."""
    rule, _, column = name.removeprefix("rules.").rpartition(".")
    return (rule, column) if name.count(".") > 1 else None


def read_axes(network: Network, vary: Mapping[str, Sequence[Any]], notes: list[str]) -> dict[str, list[Any]]:
    """Proper names with typed values, each once. Raises `InputError` with every fault."""
    if not vary:
        raise InputError(
            "a sweep needs something to vary, such as penalty=10,20 or options.capacity=0.8,1.2."
        )
    axes: dict[str, list[Any]] = {}
    problems: list[Problem] = []
    for given, values in vary.items():
        try:
            name = _name(network, given)
            if name in axes:
                raise InputError(f"{name} is varied twice. Give all of its values together.")
            if isinstance(values, str) or not isinstance(values, Iterable) or not len(values := list(values)):
                raise InputError(f"{name} needs a list of values.")
            axes[name] = list(dict.fromkeys(_value(name, value) for value in values))
            notes += factors.reach(network, name) if is_factor(name) else []
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return axes


def at_point(network: Network, point: Point) -> Network:
    settings = {name: value for name, value in point.items() if name in SETTINGS}
    tables: dict[str, pd.DataFrame] = {}
    for name, value in point.items():
        if (cell := rule_cell(name)) is not None:
            row = next(rule.row for rule in network.rules if rule.name == cell[0])
            rules = tables.setdefault("rules", network.source_tables["rules"].copy())
            rules.loc[rules.index[row], cell[1]] = value
    own_factors = {name: value for name, value in point.items() if is_factor(name)}
    factors.scale_input(network, own_factors, tables, settings)
    return factors.scale_arrays(revise(network, tables, settings), own_factors)


def _name(network: Network, given: str) -> str:
    table, _, column = given.rpartition(".")
    if fold(table) in ("", "settings") and (setting := setting_named(column)):
        return setting
    for name in _COLUMNS:
        if [fold(part) for part in name.split(".")] == [fold(table), fold(column)]:
            return name
    for rule in network.rules:
        if fold(given) in (fold(rule.name), fold(f"rules.{rule.name}")):
            return f"rules.{rule.name}.{_only_bound(rule)}"
        for cell in _RULE_CELLS:
            if fold(given) in (fold(f"{rule.name}.{cell}"), fold(f"rules.{rule.name}.{cell}")):
                return f"rules.{rule.name}.{cell}"
    owners = " or ".join(name for name in _COLUMNS if fold(name.split(".")[1]) == fold(column))
    remedy = "Give a setting, a rule's name, or a table and a numeric column as in options.capacity."
    known = [*SETTINGS, *_COLUMNS, *(rule.name for rule in network.rules)]
    hint = f"Did you mean {owners}?" if owners else did_you_mean(given, known, remedy)
    raise InputError(f"{quoted(given)} cannot be varied. {hint}")


def _only_bound(rule: Rule) -> str:
    bounds = [bound for bound in _RULE_BOUNDS if getattr(rule, bound) is not None]
    if len(bounds) != 1:
        choices = " or ".join(f'"{rule.name}.{bound}"' for bound in bounds)
        raise InputError(f"the rule {quoted(rule.name)} has several bounds. Vary {choices}.")
    return bounds[0]


def _value(name: str, given: Any) -> Any:
    if name in SETTINGS:
        findings = Findings()
        value = read_overrides({name: given}, findings).get(name)
        if findings.errors.problems:
            raise InputError(findings.errors.problems)
        return value
    try:
        text = str(given).strip()
        number = float(text[:-1]) / 100 if text.endswith("%") else float(given)
    except (TypeError, ValueError):
        number = math.nan
    if 0 <= number < math.inf:
        return number
    kind, example = ("factor", "0.8 or 1.2") if is_factor(name) else ("value", "0.9, 90% or 400")
    raise InputError(f"{quoted(given)} is no {kind} for {name}. Give numbers from 0, such as {example}.")
