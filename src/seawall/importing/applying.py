"""From a mapping and the sources to the network's tables. This may raise new questions in the mapping."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from seawall.importing.account import Account
from seawall.importing.catalogue import Catalogue
from seawall.importing.cells import Evaluator, Refused, refuse_scaling, rounded
from seawall.importing.fields import objects
from seawall.importing.mapping import BY_DEMAND, MAY_MATTER, UNLISTED, Line, Plan
from seawall.importing.merging import as_frame, merged
from seawall.importing.parts import BlockReader, Part, constant_row
from seawall.importing.periods import convert_to_periods, number_periods
from seawall.importing.places import Places
from seawall.importing.plane import measure_on_the_plane
from seawall.importing.targets import SHAPES, target_of
from seawall.importing.words import topics
from seawall.network.problems import InputError
from seawall.network.schema import SETTINGS
from seawall.reading.grids import filled_cells
from seawall.reading.text import did_you_mean, fold
from seawall.reading.vocabulary import setting_named
from seawall.text import counted, listed, quoted

LABELS = ("distance_unit", "currency", "unit")
"""Settings that are guessed from headers, so that a source's own list of settings overrides the mapping."""
_UNREAD_WHILE_ASKED = ("field", "table", "column", "constant", "gaps")
"""A question in one of these cells keeps its block, or some of its rows, from being read."""


@contextmanager
def _noted(plan: Plan) -> Iterator[None]:
    """A faulty line stops only its own block, so that the faults of the others are found too."""
    try:
        yield
    except Refused as error:
        plan.refuse(error.line, error.cell, str(error))


def apply(plan: Plan, catalogue: Catalogue, account: Account) -> dict[str, Any]:
    """DataFrames by table, and `settings` as a dict. Raises `InputError` for faults in the mapping."""
    evaluator = Evaluator(plan, catalogue, account)
    catalogue.named = {line.source for line in plan.lines if line.source}
    parts = _read_blocks(plan, evaluator)
    constants = _Constants(plan, evaluator, {part.table for part in parts})
    parts += constants.rows
    tables: dict[str, Any] = {}
    if not plan.errors:
        with _noted(plan):
            settings = (
                number_periods(parts, account) | constants.settings | _listed_settings(parts, plan, account)
            )
            settings |= {name: value for name, value in constants.settings.items() if name not in LABELS}
            convert_to_periods(parts, settings, plan, account)
            all_read = not any(
                line.asks(cell) for line in plan.lines if line.source for cell in _UNREAD_WHILE_ASKED
            )
            Places(parts, plan, account).settle(may_ask=all_read)
            _list_scenarios(parts, plan)
            _divide_by_demand(parts, account)
            tables.update(_tables(parts, constants.defaults, account))
            measure_on_the_plane(tables, account)
            if settings:
                tables["settings"] = settings
    if plan.errors:
        raise InputError(plan.errors)
    catalogue.account_for_the_rest()
    _doubt_free_lanes(tables, account)
    return tables


def _read_blocks(plan: Plan, evaluator: Evaluator) -> list[Part]:
    blocks: dict[tuple[str, str], list[Line]] = defaultdict(list)
    for line in plan.lines:
        if line.source:
            blocks[line.source, line.range].append(line)
    parts: list[Part] = []
    for lines in blocks.values():
        with _noted(plan):
            parts += BlockReader(lines, evaluator).parts()
    return [part for part in parts if len(part)]


class _Constants:
    """The lines without a source: settings, rows of their own, and values for a whole column."""

    def __init__(self, plan: Plan, evaluator: Evaluator, filled: set[str]) -> None:
        self.settings: dict[str, object] = {}
        self.rows: list[Part] = []
        self.defaults: list[Part] = []
        groups: dict[tuple[str, str], list[Line]] = defaultdict(list)
        for line in plan.lines:
            if not line.source and line.is_used and fold(line.column) != fold(UNLISTED):
                with _noted(plan):
                    self._sort(line, groups)
        filled = filled | {table for table, label in groups if label}
        for (table, label), lines in groups.items():
            with _noted(plan):
                part = constant_row(table, lines, evaluator)
                has_rows = table in filled or table in ("sites", "customers")
                is_row = label or not has_rows or SHAPES[table].keys[0] in part.columns
                (self.rows if is_row else self.defaults).append(part)

    def _sort(self, line: Line, groups: dict[tuple[str, str], list[Line]]) -> None:
        table, column = target_of(line)
        if line.field or line.when:
            raise Refused(line, "source", 'a line with a "field" or a "when" needs a source. Name it.')
        if not table:
            raise Refused(line, "table", f"it does not say which table {quoted(column)} is for. Name one.")
        if table == "settings":
            name = setting_named(column)
            if name is None:
                hint = did_you_mean(column, SETTINGS, f"The settings are {', '.join(SETTINGS)}.")
                raise Refused(line, "column", f"there is no setting {quoted(column)}. {hint}")
            refuse_scaling(line, "a setting")
            self.settings |= {name: line.constant} if line.answer("constant") else {}
        elif line.answer("constant"):
            groups[table, line.range].append(line)


def _listed_settings(parts: list[Part], plan: Plan, account: Account) -> dict[str, object]:
    """Takes the settings that sources list out of `parts`."""
    settings: dict[str, object] = {}
    for part in [part for part in parts if part.table == "settings"]:
        parts.remove(part)
        if set(part.columns) != {"setting", "value"}:
            line = next(iter(part.lines.values()))
            raise Refused(
                line, "column", 'settings from a source need one line for "setting" and one for "value".'
            )
        for given, value in zip(part.columns["setting"], part.columns["value"], strict=True):
            if name := setting_named(given):
                if value and settings.get(name, value) != value:
                    account.leave_out(part.source, f"a second {name}, {quoted(settings[name])}", MAY_MATTER)
                settings |= {name: value} if value else {}
            elif not any(line.is_used and line.when.endswith(f"= {given}") for line in plan.lines):
                is_figure = topics(given) & {"money", "capacity", "demand", "probability", "min", "max"}
                account.leave_out(
                    part.source, quoted(given), MAY_MATTER if is_figure else "there is no such setting"
                )
    return settings


def _tables(parts: list[Part], defaults: list[Part], account: Account) -> dict[str, pd.DataFrame]:
    tables = {}
    for table in SHAPES:
        own = [part for part in parts if part.table == table and len(part)]
        if not own:
            continue
        whole = merged(own, account)
        for default in defaults:
            for column, value in default.columns.items() if default.table == table else ():
                cells = whole.columns.get(column, np.repeat(value, len(whole)))
                whole.columns[column] = np.where(filled_cells(cells), cells, value)
        tables[table] = as_frame(whole)
    return tables


def _list_scenarios(parts: list[Part], plan: Plan) -> None:
    """Scenarios that no source lists all get the probability that a line without a source gives."""
    named = [part for part in parts if "scenario" in part.columns]
    names = list(
        dict.fromkeys(name for part in named for name in pd.unique(part.columns["scenario"]) if name)
    )
    if not names or any(part.table == "scenarios" for part in named):
        return
    for part in parts:
        if part.table == "scenarios":
            part.columns = {
                column: np.repeat(cells[:1], len(names)) for column, cells in part.columns.items()
            }
            part.columns["scenario"] = objects(names)
    if not any(line.target == "scenarios.probability" for line in plan.lines):
        line = Line(table="scenarios", column="probability")
        question = (
            f"No source says how likely the scenarios {listed(names)} are. What is the probability of each?"
        )
        line.ask("constant", question, [f"{1 / len(names):.10g}"])
        plan.lines.append(line)


def _divide_by_demand(parts: list[Part], account: Account) -> None:
    """Makes the cost of serving a whole customer the cost of one unit."""
    lumps = [
        (part, name) for part in parts for name, line in part.lines.items() if line.per.lower() == BY_DEMAND
    ]
    if not lumps:
        return
    tables = _tables([part for part in parts if part.table in ("customers", "demand")], [], account)
    amounts = [
        table.groupby("customer")[column].sum()
        for name, column in (("demand", "quantity"), ("customers", "demand"))
        if {"customer", column} <= set(table := tables.get(name, pd.DataFrame())) and "scenario" not in table
    ]
    for part, column in lumps:
        if not amounts or "destination" not in part.columns or column != "cost":
            message = (
                f"{BY_DEMAND} is for the cost of lanes to customers with one known demand. Give a number."
            )
            raise Refused(part.lines[column], "per", message)
        needed = amounts[0].reindex(part.columns["destination"]).to_numpy(dtype=float)
        part.columns[column] = rounded(part.columns[column] / np.where(needed > 0, needed, 1))


def _doubt_free_lanes(tables: dict[str, Any], account: Account) -> None:
    """A table of distances often has pairs that the rate card lacks."""
    lanes = tables.get("lanes")
    has_rate = "cost_per_distance" in tables.get("settings", {})
    if lanes is None or has_rate or not {"origin", "destination", "cost"} <= set(lanes):
        return
    priced = lanes.filter(["cost", "cost_per_distance"]).notna().any(axis=1)
    if priced.all():
        return
    pairs = priced.groupby([lanes["origin"], lanes["destination"]]).any()
    free = [f"{origin} to {destination}" for origin, destination in pairs.index[~pairs]]
    if free:
        account.assume(
            f"No source gives a cost for {counted(len(free), 'lane')}, which are free: {listed(free, 3)}."
        )
