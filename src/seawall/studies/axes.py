"""The axes of a sweep: values for a setting, or factors on a numeric column."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import OPTION_VALUES, SETTINGS, TABLES
from seawall.reading import revise
from seawall.reading.findings import Findings
from seawall.reading.settings import read_overrides
from seawall.reading.text import did_you_mean, fold, quoted
from seawall.reading.vocabulary import setting_named

Point = Mapping[str, Any]

_COLUMNS = [
    f"{table.name}.{column.name}"
    for table in TABLES.values()
    for column in table.columns
    if column.kind in ("number", "integer") and not column.key
]
_WHOLE_ROWS = ("sites", "scenarios", "disruptions", "hazards")
"""Tables in which a blank cell means the default, and not a value from a less specific row."""
_SAME_THING = [
    {"customers.demand", "demand.quantity"},
    {"customers.std", "demand.std"},
    {"customers.penalty", "demand.penalty"},
    {"hazards.severity", "exposure.severity"},
    {"hazards.hit_probability", "exposure.hit_probability"},
    *({f"sites.{column.name}", f"options.{column.name}"} for column in OPTION_VALUES),
]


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
            name = _name(given)
            if name in axes:
                raise InputError(f"{name} is varied twice. Give all of its values together.")
            if isinstance(values, str) or not isinstance(values, Iterable) or not len(values := list(values)):
                raise InputError(f"{name} needs a list of values.")
            axes[name] = list(dict.fromkeys(_value(name, value) for value in values))
            notes += [] if name in SETTINGS else _reach(network, name)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return axes


def at_point(network: Network, point: Point) -> Network:
    tables: dict[str, pd.DataFrame] = {}
    for name in (name for name in point if name not in SETTINGS):
        table, column = name.split(".")
        scaled = _cells(network, name) * point[name]
        if TABLES[table][column].kind == "integer":
            scaled = (scaled + 0.5).floordiv(1).where(scaled < math.inf, scaled)
        tables[table] = tables.get(table, network.source_tables[table]).assign(**{column: scaled})
    return revise(network, tables, {name: value for name, value in point.items() if name in SETTINGS})


def _name(given: str) -> str:
    table, _, column = given.rpartition(".")
    if fold(table) in ("", "settings") and (setting := setting_named(column)):
        return setting
    for name in _COLUMNS:
        if [fold(part) for part in name.split(".")] == [fold(table), fold(column)]:
            return name
    owners = " or ".join(name for name in _COLUMNS if fold(name.split(".")[1]) == fold(column))
    remedy = "Give a setting, or a table and a numeric column as in options.capacity."
    hint = f"Did you mean {owners}?" if owners else did_you_mean(given, [*SETTINGS, *_COLUMNS], remedy)
    raise InputError(f"{quoted(given)} cannot be varied. {hint}")


def _value(name: str, given: Any) -> Any:
    if name in SETTINGS:
        value = read_overrides({name: given}, findings := Findings()).get(name)
        if findings.errors.problems:
            raise InputError(findings.errors.problems)
        return value
    try:
        if 0 <= (factor := float(given)) < math.inf:
            return factor
    except (TypeError, ValueError):
        pass
    raise InputError(f"{quoted(given)} is no factor for {name}. Give numbers from 0, such as 0.8 or 1.2.")


def _cells(network: Network, name: str) -> "pd.Series[float]":
    table, column = name.split(".")
    if table not in network.source_tables:
        return pd.Series(dtype=float)
    cells, default = network.source_tables[table][column].astype(float), TABLES[table][column].default
    return cells.fillna(1.0) if table in _WHOLE_ROWS and default == 1 else cells


def _reach(network: Network, name: str) -> list[str]:
    """Refuse a factor that would change nothing, and remark on values of the same kind that it would miss."""

    def has_values(name: str) -> bool:
        return bool(_cells(network, name).abs().between(0, math.inf, inclusive="neither").any())

    twins = (other for pair in _SAME_THING if name in pair for other in pair - {name})
    twin = next(filter(has_values, twins), None)
    if not has_values(name):
        setting = name.split(".")[1]
        other = twin or (f"the setting {setting}" if setting in SETTINGS else "something else")
        raise InputError(f"{name} has no values in this network for a factor to change. Vary {other}.")
    return [f"The factor on {name} leaves the values in {twin} as they are."] if twin else []
