"""Sites, their options and repairs, and how many may be open."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.cells import default_of, filled, numbers, records, repeated, text
from seawall.network.context import Context
from seawall.network.model import Addresses, Options, ProductData, Repair, SiteCount, Sites
from seawall.network.products import basis_codes
from seawall.network.schema import ADDRESS, OPTION_VALUES, TABLES

_SITE_NUMBERS = (
    "lat", "lon", "closing_cost", "handling_cost", "surge_cost", "surge_share", "time_to_recover",
    "complexity", "critical_flow", "criticality",
)  # fmt: skip

Record = dict[Any, Any]


def resolve_sites(context: Context, options: Options, products: ProductData) -> Sites:
    frame = context["sites"]
    existing = numbers(frame, "existing") == 1
    existing[options.site[options.existing]] = True
    basis = np.nan_to_num(basis_codes(frame)).astype(np.int64)
    shape = (len(frame), len(context.products))
    return Sites(
        names=context.site_names,
        tier=tuple(context.tier),
        must_open=text(frame, "status") == "open",
        must_close=text(frame, "status") == "closed",
        existing=existing,
        basis=basis,
        measure=products.measure(basis) if basis.any() else repeated(1.0, shape),
        address=resolve_addresses(frame),
        **{name: filled(frame, "sites", name) for name in _SITE_NUMBERS},
    )


def resolve_addresses(frame: pd.DataFrame) -> Addresses:
    """Of `sites` or of `customers`."""
    blank = ("",) * len(frame)
    columns = {column.name: tuple(text(frame, column.name)) for column in ADDRESS}
    return Addresses(**{name: blank if cells == blank else cells for name, cells in columns.items()})


def resolve_site_counts(context: Context) -> tuple[SiteCount, ...]:
    frame = context["tiers"]
    bounds = zip(
        text(frame, "tier"),
        filled(frame, "tiers", "min_open"),
        filled(frame, "tiers", "max_open"),
        strict=True,
    )
    return tuple(
        SiteCount(tier, context.sites.of(tier), float(low), float(high)) for tier, low, high in bounds
    )


def _records_by_site(context: Context, table: str) -> dict[int, list[tuple[int, Record]]]:
    """Each site's rows in table order, with the level of the key that matched it."""
    cells, rows = records(context[table]), context.site_rows(table)
    found = defaultdict(list)
    for row, site, level in zip(rows.row.tolist(), rows.place.tolist(), rows.rank.tolist(), strict=True):
        found[site].append((level, cells[row]))
    return found


def _merged(
    base: dict[str, float], rows: list[tuple[int, Record]], keys: tuple[str, ...]
) -> dict[str, float]:
    """`base` with each cell from the most specific row: the first of `keys` counts most, the place least."""
    values = dict(base)
    for _, record in sorted(rows, key=lambda row: (*(row[1][key] != "" for key in keys), row[0])):
        values |= {name: record[name] for name in base if not math.isnan(record[name])}
    return values


def _named(rows: list[tuple[int, Record]], key: str) -> dict[str, list[tuple[int, Record]]]:
    """The rows that match each name under `key`; one blank name where no row gives any."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[1][key]].append(row)
    shared = groups.pop("", [])
    return {name: shared + own for name, own in groups.items()} or {"": shared}


def resolve_options(context: Context) -> Options:
    """Where several of a site's options are marked as existing, all still are: see `sole_existing`."""
    columns = [column.name for column in OPTION_VALUES]
    inherited = np.column_stack([filled(context["sites"], "sites", name) for name in columns]).tolist()
    by_site = _records_by_site(context, "options")
    options = [
        (site, name, _merged(dict(zip(columns, values, strict=True), existing=0.0), rows, ("option",)))
        for site, values in enumerate(inherited)
        for name, rows in _named(by_site[site], "option").items()
    ]
    return Options(
        np.array([site for site, _, _ in options], dtype=np.int64),
        tuple(name for _, name, _ in options),
        existing=np.array([values["existing"] == 1 for _, _, values in options], dtype=bool),
        **{column: np.array([values[column] for _, _, values in options]) for column in columns},
    )


def sole_existing(options: Options) -> Options:
    """Without the marks of the sites that have more than one, since those do not tell today's option."""
    marks = np.bincount(options.site, options.existing)
    return replace(options, existing=options.existing & (marks[options.site] == 1))


def resolve_repairs(context: Context, options: Options) -> tuple[tuple[Repair, ...], ...]:
    by_site = _records_by_site(context, "repairs")
    base = {column.name: default_of(column) for column in TABLES["repairs"].columns if not column.key}

    def repair(name: str, values: dict[str, float]) -> Repair:
        units, share = values["restores"], values["restores_share"]
        units = (math.inf if math.isnan(share) else 0.0) if math.isnan(units) else units
        share = 0.0 if math.isnan(share) else share
        return Repair(
            name,
            values["cost"],
            units,
            share,
            int(values["lead_time"]),
            values["max_per_hit"],
            values["ceiling"],
        )

    def repairs(site: int, option: str) -> tuple[Repair, ...]:
        rows = [row for row in by_site[site] if row[1]["option"] == option]
        rows += [row for row in by_site[site] if option and not row[1]["option"]]
        named = _named(rows, "repair") if rows else {}
        return tuple(repair(name, _merged(base, own, ("option", "repair"))) for name, own in named.items())

    named_options = {site: {row[1]["option"] for row in rows} for site, rows in by_site.items()}
    known: dict[tuple[int, str], tuple[Repair, ...]] = {}
    keys = [
        (s, o if o in named_options.get(s, ()) else "")
        for s, o in zip(options.site.tolist(), options.names, strict=True)
    ]
    for key in keys:
        if key not in known:
            known[key] = repairs(*key)
    return tuple(known[key] for key in keys)
