"""Every name is defined once, and every name that a table refers to is defined."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.cells import factorized, numbers, text
from seawall.network.model import Bools, Settings
from seawall.network.schema import AREA_TABLES, EACH_CUSTOMER, PRODUCT_COLUMNS, ROW_BY_ROW, TABLES
from seawall.reading.findings import Findings, Log
from seawall.reading.text import did_you_mean, fold, unescape_cell
from seawall.reading.vocabulary import DEFINING
from seawall.text import listed, quoted, tidy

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
    _check_destination_types(tables, findings)
    for table, frame in tables.items():
        if table not in findings.unread and table not in ROW_BY_ROW:
            log = findings.errors if is_in_use(tables, table) else findings.warnings
            _report_repeats(table, _with_plain_types(tables, frame), log, findings)
        if not is_in_use(tables, table):
            continue
        if "period" in frame and not any(p.column == "periods" for p in findings.errors.problems):
            _refuse_late_periods(table, frame, settings.periods, findings)


def is_in_use(tables: Frames, table: str) -> bool:
    """False for `products` or `tariffs` that no cost or limit rests on. Their faults are only warned of."""
    has_values = "products" in tables and (numbers(tables["products"], "value") > 0).any()
    has_countries = any(_distinct(tables, places, "country") for places in ("sites", "customers"))
    has_duty = bool("tariffs" in tables and has_values and has_countries)
    if table == "products":
        bases = {basis for user in ("sites", "lanes", "rules") for basis in _distinct(tables, user, "basis")}
        return has_duty or bool(bases - {"units"})
    return has_duty or table != "tariffs"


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
        may_share = "a site" if column == "customer" else None
        if clashes := [name for name in names if taken.get(name, may_share) != may_share]:
            cells = text(tables[table], column)
            first = np.isin(cells, clashes) & ~pd.Index(cells, dtype=object).duplicated()
            remedy = "Only a site and a customer may have the same name, so rename one."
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
    domains["route"] = (_distinct(tables, "lanes", "route"), "a route", ("lanes",))
    for table in tables:
        for column in TABLES[table].keys:
            if column not in domains or table in domains[column][2]:
                continue
            known, kind, homes = domains[column]
            if findings.unread.intersection(homes):
                continue
            if table in AREA_TABLES and column in ("site", "origin", "destination"):
                taken = domains["destination"][0]
                if areas := _areas(tables, homes, taken):
                    known = known | areas
                    kind = f"{kind.replace(' or', ',')}, region or country"
            kind += " in " + " or ".join(findings.sources.get(home, home) for home in homes)
            if table == "products" or not is_in_use(tables, table):
                _pass_over_unknown(tables, table, column, known, kind, findings)
            else:
                _refer(tables, table, column, known, kind, customers, findings)


def _areas(tables: Frames, homes: Collection[str], taken: Collection[str]) -> dict[str, None]:
    """The regions and countries of the places in these tables, less those that name something else."""
    names = (name for home in homes for key in ("region", "country") for name in _distinct(tables, home, key))
    return {name: None for name in names if name not in taken}


def _respell(tables: Frames, table: str, column: str, known: Collection[str]) -> list[str]:
    """Mends the references that can mean only one name, and returns those that mean none."""
    unknown = [name for name in _distinct(tables, table, column) if name not in known]
    if not unknown:
        return []
    spelled = {canonical(name): name for name in known}
    same = {name: spelled[canonical(name)] for name in unknown if canonical(name) in spelled}
    if column == "destination":
        same |= {name: EACH_CUSTOMER for name in unknown if fold(name) == EACH_CUSTOMER}
    _rename(tables, table, column, same)
    return [name for name in unknown if name not in same]


def _pass_over_unknown(
    tables: Frames, table: str, column: str, known: Collection[str], kind: str, findings: Findings
) -> None:
    """A catalogue may list more than the network has."""
    unknown = _respell(tables, table, column, known)
    cells = text(tables[table], column)

    def message(i: int) -> str:
        hint = did_you_mean(cells[i], known, "Check its name, or remove the row.")
        return f"{quoted(cells[i])} is not {kind}, so the row is not used. {hint}"

    findings.warnings.where(table, tables[table], _among(cells, unknown), column, message)


def _among(cells: NDArray[np.object_], names: Collection[str]) -> Bools:
    return np.asarray(pd.Index(cells, dtype=object).isin(list(names)))


def _shared_names(tables: Frames) -> set[str]:
    return _distinct(tables, "sites", "site").keys() & _distinct(tables, "customers", "customer").keys()


def _check_destination_types(tables: Frames, findings: Findings) -> None:
    if findings.unread & {"sites", "customers"}:
        return
    shared = _shared_names(tables)
    has_tiers = len(factorized(text(tables["sites"], "tier"))[1]) > 1
    for table, frame in tables.items():
        if "destination_type" not in frame:
            continue
        destination = text(frame, "destination")
        types = text(frame, "destination_type")
        if shared and has_tiers:
            message = "it is the name of both a site and a customer. Say which is meant in destination_type."
            in_doubt = _among(destination, shared) & (types == "")
            findings.errors.where(table, frame, in_doubt, "destination", message)
        if not _distinct(tables, table, "destination_type"):
            continue
        only = {
            "site": {*_distinct(tables, "sites", "site"), *_distinct(tables, "sites", "tier")} - shared,
            "customer": {*_distinct(tables, "customers", "customer"), EACH_CUSTOMER} - shared,
        }
        for kind, names in only.items():
            message = f"the destination can only mean a {kind}, and is read so. Check it, or clear this cell."
            contrary = _among(destination, names) & (types != "") & (types != kind)
            findings.warnings.where(table, frame, contrary, "destination_type", message)


def _with_plain_types(tables: Frames, frame: pd.DataFrame) -> pd.DataFrame:
    """Two rows that mean the same destinations get the same `destination_type`."""
    if "destination_type" not in frame or not (text(frame, "destination_type") != "").any():
        return frame
    destination = text(frame, "destination")
    types = text(frame, "destination_type")
    is_shared = _among(destination, _shared_names(tables))
    types = np.where(is_shared & (types == ""), "customer", types)
    return frame.assign(destination_type=np.where(is_shared | (destination == ""), types, ""))


def _refer(
    tables: Frames,
    table: str,
    column: str,
    known: Collection[str],
    kind: str,
    customers: Collection[str],
    findings: Findings,
) -> None:
    unknown = _respell(tables, table, column, known)
    if not unknown:
        return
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


def _report_repeats(table: str, frame: pd.DataFrame, log: Log, findings: Findings) -> None:
    keys = TABLES[table].keys + ("destination_type",) * ("destination_type" in frame)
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

    log.where(table, frame, repeated, keys[0], message)
