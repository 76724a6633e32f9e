"""Rechecking what a result says of today's network, and so the saving that it claims."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from seawall.results import changes, checker
from seawall.results.checker import Violation
from seawall.results.indexed import Indexed
from seawall.results.outcome import Outcome
from seawall.results.today import FIGURES, as_it_stands, comparison, options_today


def check_today(outcome: Outcome) -> list[Violation]:
    """The design's own plans must have passed the checker. Nothing is found where today's are not stored."""
    if outcome.today is None:
        return []
    today = replace(outcome.today, network=as_it_stands(outcome.network))
    if not today.tables or "flows" not in outcome.tables:
        return [Violation("today", "", None, "", "the plans to compare are missing.")]
    if violations := checker.check(today):
        return [replace(violation, rule=f"today's {violation.rule}") for violation in violations]
    faults = [*_faults_of_design(today), *_faults_of_comparison(today, outcome)]
    return [Violation("today", "", None, "", fault) for fault in faults]


def _faults_of_design(today: Outcome) -> Iterator[str]:
    chosen = Indexed(today).option
    possible = options_today(today.network)
    for site in np.flatnonzero((chosen >= 0) & ~possible[chosen]):
        yield f'"{today.network.sites.names[site]}" is costed with an option that it does not have today.'
    if len(today.tables.get("reserves", ())):
        yield "it is costed with reserves, but today's network has none."


def _faults_of_comparison(today: Outcome, design: Outcome) -> Iterator[str]:
    figures, tables = comparison(today, design)
    entry = design.summary.get("today")
    stated = entry if isinstance(entry, dict) else {}
    for key, value in ({key: today.summary.get(key) for key in FIGURES} | figures).items():
        if not _agree(stated.get(key), value):
            yield f"the summary gives {key} as {stated.get(key)}, but the plans give {value}."
    for name, table in tables.items():
        if name in design.tables and not _tables_agree(design.tables[name], table):
            yield f"the table {name} does not follow from the plans."


def _agree(stated: Any, value: Any) -> bool:
    if isinstance(stated, Real) and isinstance(value, Real):
        return not changes.difference(stated, value)
    return bool(stated == value)


def _tables_agree(stated: pd.DataFrame, table: pd.DataFrame) -> bool:
    if len(stated) != len(table) or not set(table) <= set(stated):
        return False
    cells = (part[list(table)].astype(object).to_numpy(na_value="").ravel() for part in (stated, table))
    return all(map(_agree, *cells))
