"""Every name is defined once, and every name that a table refers to is defined."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from seawall.network.cells import factorized, numbers, text
from seawall.network.model import Settings
from seawall.network.schema import EACH_CUSTOMER, PRODUCT_COLUMNS, TABLES
from seawall.reading.cleaning import DEFINING
from seawall.reading.findings import Findings
from seawall.reading.text import did_you_mean, fold, listed, quoted, tidy, unescape_cell

Frames = dict[str, pd.DataFrame]

_WHOLE = re.compile(r"(0|[1-9]\d*)[.,]0")


def canonical(name: str) -> str:
    """The name before a program wrote its numeric cell as "1.0", or guarded it against being a formula."""
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else unescape_cell(name)


def _distinct(tables: Frames, table: str, column: str) -> dict[str, None]:
    return dict.fromkeys(filter(None, factorized(text(tables[table], column))[1])) if table in tables else {}


def _rename(tables: Frames, table: str, column: str, names: dict[str, str]) -> None:
    if names:
        renamed = [names.get(name, name) for name in text(tables[table], column)]
        tables[table] = tables[table].assign(
            **{column: pd.Series(renamed, tables[table].index, dtype=object)}
        )


def check_names(tables: Frames, settings: Settings, findings: Findings) -> None:
    """Also respells, in `tables`, the references that can mean only one name."""
    for table in ("sites", "customers"):
        if table not in findings.unread and not len(tables.get(table, ())):
            message = (
                f'the network has no {table}. Add a table "{table}" with a column "{DEFINING[table]}" and a '
                "row for each."
            )
            findings.errors.add(table, message)
            findings.unread.add(table)
    _check_definitions(tables, findings)
    _unify_products(tables)
    _check_references(tables, findings)
    for table, frame in tables.items():
        if table not in findings.unread and table != "disruptions":
            _refuse_repeats(table, frame, findings)
        if "period" in frame and not any(p.column == "periods" for p in findings.errors.problems):
            _refuse_late_periods(table, frame, settings.periods, findings)


def _refuse_late_periods(table: str, frame: pd.DataFrame, last: int, findings: Findings) -> None:
    period = numbers(frame, "period")

    def message(i: int) -> str:
        return (
            f"period {period[i]:.0f} is past the last one, {last}. "
            f"Set periods to {np.nanmax(period):.0f} in settings, or remove the row."
        )

    findings.errors.where(table, frame, period > last, "period", message)


def _check_definitions(tables: Frames, findings: Findings) -> None:
    for table, column in DEFINING.items():
        if table in tables:
            message = f"the {column} has no name. Give it one, or remove the row."
            findings.errors.where(table, tables[table], text(tables[table], column) == "", column, message)
    taken = {EACH_CUSTOMER: "the word for each customer in lanes"}
    for table, column in (("sites", "site"), ("sites", "tier"), ("customers", "customer")):
        names = _distinct(tables, table, column)
        if clashes := [name for name in names if name in taken]:
            cells = text(tables[table], column)
            first = np.isin(cells, clashes) & ~pd.Index(cells, dtype=object).duplicated()
            remedy = "Sites, tiers and customers share one set of names, so rename one."
            messages = {
                int(i): f"{quoted(cells[i])} is also {taken[cells[i]]}. {remedy}"
                for i in np.flatnonzero(first)
            }
            findings.errors.where(table, tables[table], first, column, messages.__getitem__)
        taken = dict.fromkeys(names, f"a {column}") | taken


def _unify_products(tables: Frames) -> None:
    """Products "1" and "1.0" are one, unless some column tells them apart."""
    columns = {key: _distinct(tables, *key) for key in PRODUCT_COLUMNS}
    every = {name for names in columns.values() for name in names}
    same = {
        name: plain
        for name in every
        if (plain := canonical(name)) in every and not any({name, plain} <= set(n) for n in columns.values())
    }
    for (table, column), names in columns.items():
        _rename(tables, table, column, {name: same[name] for name in names if name in same})


def _check_references(tables: Frames, findings: Findings) -> None:
    tiers, customers = _distinct(tables, "sites", "tier"), _distinct(tables, "customers", "customer")
    sites = _distinct(tables, "sites", "site") | tiers
    products = {name: None for key in PRODUCT_COLUMNS for name in _distinct(tables, *key)}
    domains: dict[str, tuple[dict[str, None], str, tuple[str, ...]]] = {
        "site": (sites, "a site or tier", ("sites",)),
        "origin": (sites, "a site or tier", ("sites",)),
        "tier": (tiers, "a tier", ("sites",)),
        "customer": (customers, "a customer", ("customers",)),
        "destination": (sites | customers | {EACH_CUSTOMER: None}, "a place", ("sites", "customers")),
        "product": (products, "a product", ("demand", "supply", "bom")),
        "option": (_distinct(tables, "options", "option"), "an option", ("options",)),
        "scenario": (_distinct(tables, "scenarios", "scenario"), "a scenario", ("scenarios",)),
        "hazard": (_distinct(tables, "hazards", "hazard"), "a hazard", ("hazards",)),
    }
    for table in tables:
        for column in TABLES[table].keys:
            if column == "route" and table == "disruptions":
                domains["route"] = (_distinct(tables, "lanes", "route"), "a route", ("lanes",))
            if column not in domains or table in domains[column][2]:
                continue
            known, kind, homes = domains[column]
            if not findings.unread.intersection(homes):
                where = " or ".join(findings.sources.get(home, home) for home in homes)
                _refer(tables, table, column, known, f"{kind} in {where}", customers, findings)


def _refer(
    tables: Frames,
    table: str,
    column: str,
    known: Collection[str],
    kind: str,
    customers: Collection[str],
    findings: Findings,
) -> None:
    unknown = [name for name in _distinct(tables, table, column) if name not in known]
    if not unknown:
        return
    spelled = {canonical(name): name for name in known}
    same = {name: spelled[canonical(name)] for name in unknown if canonical(name) in spelled}
    if column == "destination":
        same |= {name: EACH_CUSTOMER for name in unknown if fold(name) == EACH_CUSTOMER}
    _rename(tables, table, column, same)
    unknown = [name for name in unknown if name not in same]
    frame = tables[table]
    which = pd.Index(unknown, dtype=object).get_indexer(pd.Index(text(frame, column), dtype=object))
    at = np.flatnonzero(which >= 0)
    _, first, counts = np.unique(which[at], return_index=True, return_counts=True)

    def describe(i: int) -> tuple[str, str]:
        name = unknown[i]
        if fold(name) in ("all", "each", "any", "", EACH_CUSTOMER) or (
            column == "scenario" and fold(name) == "normal"
        ):
            remedy = "Leave the cell blank to mean each one."
        elif name in customers and column in ("site", "origin"):
            remedy = "It is a customer, and goods only go to customers. Name a site."
        else:
            choices = (
                f"Use one of {listed(known)}, or add it there."
                if known
                else "Add it there, or clear the cell."
            )
            remedy = did_you_mean(name, known, choices)
        also = f" It is in {counts[i]:,} rows." if counts[i] > 1 else ""
        return f"{quoted(name)} is not {kind}. {remedy}{also}", name

    findings.errors.many(table, frame.index.to_numpy()[at[first]], column, describe)
    if len(at):
        findings.errors.rows[table].update(frame.index[at].tolist())


def _refuse_repeats(table: str, frame: pd.DataFrame, findings: Findings) -> None:
    keys = TABLES[table].keys
    code = np.zeros(len(frame), dtype=np.int64)
    for key in keys:
        codes, distinct = factorized((numbers if key == "period" else text)(frame, key))
        if code.max(initial=0) > 2**32:
            code = factorized(code)[0]
        code = code * len(distinct) + codes
    if np.diff(np.sort(code)).all():
        return
    _, first, code = np.unique(code, return_index=True, return_inverse=True)
    first = first[code]
    repeated = first != np.arange(len(frame))
    if table in DEFINING:
        repeated &= text(frame, keys[0]) != ""
    if "period" in keys:  # a period that could not be read is blank by now
        faulty = frame.index.isin(findings.errors.rows.get(table, ())) & np.isnan(numbers(frame, "period"))
        repeated &= ~faulty & ~faulty[first]

    def message(i: int) -> str:
        given = [f"{key} {quoted(frame[key].iloc[i])}" for key in keys if tidy(frame[key].iloc[i])]
        return (
            f"it repeats row {frame.index[first[i]]}: both are for {', '.join(given) or 'everything'}. "
            "Merge the two, or remove one."
        )

    findings.errors.where(table, frame, repeated, keys[0], message)
