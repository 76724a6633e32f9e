"""Multiplying a column by a factor. That must reach its blank cells too, whatever each of them stands for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.cells import compact, empty
from seawall.network.model import Bom, Floats, Network, Transport
from seawall.network.problems import InputError
from seawall.network.schema import OPTION_VALUES, SETTINGS, TABLES
from seawall.studies.variants import changed

_WHOLE_ROWS = ("sites", "scenarios", "disruptions", "hazards")
"""Tables in which a blank cell means the default, and not a value from a less specific row."""

_INHERITED = {
    "demand.quantity": ("customers.demand",),
    "demand.std": ("customers.std",),
    "demand.penalty": ("customers.penalty", "penalty"),
    "customers.penalty": ("penalty",),
    "exposure.severity": ("hazards.severity",),
    "exposure.hit_probability": ("hazards.hit_probability",),
    "lanes.cost_per_distance": ("cost_per_distance",),
    "lanes.distance": ("circuity",),
    **{f"options.{column.name}": (f"sites.{column.name}",) for column in OPTION_VALUES},
    "disruptions.damage_cost": ("options.damage_cost", "sites.damage_cost"),
}
"""The columns and the settings from which a column's blank cells take their values."""


def reach(network: Network, name: str) -> list[str]:
    """Refuse a factor that would change nothing, and say which other values it changes or misses."""
    sources = [source for source in _INHERITED.get(name, ()) if _has_values(network, source)]
    overriding = [own for own, theirs in _INHERITED.items() if name in theirs and _has_values(network, own)]
    if not _has_values(network, name):
        other = _in_words(next(iter(sources + overriding), "something else"))
        raise InputError(f"{name} has no values in this network for a factor to change. Vary {other}.")
    notes = [f"The factor on {name} leaves the values in {other} as they are." for other in overriding]
    if name == "lanes.distance" and np.isnan(network.sites.lat).all():
        return notes
    return notes + [
        f"The factor on {name} also applies to {_in_words(s)}, which fills its blanks." for s in sources
    ]


def scale_input(
    network: Network, factors: Mapping[str, float], tables: dict[str, pd.DataFrame], settings: dict[str, Any]
) -> None:
    """Add the scaled tables and settings to those that are changed already."""
    inherited = {
        source: factor
        for name, factor in factors.items()
        for source in _INHERITED.get(name, ())
        if _has_values(network, source)
    }
    for name, factor in (inherited | dict(factors)).items():
        if name in SETTINGS:
            value = settings.get(name, getattr(network.settings, name))
            settings[name] = None if value is None else value * factor
        elif name not in _ARRAYS:
            table, column = name.split(".")
            frame = tables[table] if table in tables else _table(network, table)
            scaled = _cells(frame, name) * factor
            if TABLES[table][column].kind == "integer":
                scaled = (scaled + 0.5).floordiv(1).where(scaled < math.inf, scaled)
            tables[table] = frame.assign(**{column: scaled})


def scale_arrays(network: Network, factors: Mapping[str, float]) -> Network:
    for name, factor in factors.items():
        if name in _ARRAYS:
            network = _ARRAYS[name](network, factor)
    return network


def _in_words(name: str) -> str:
    return f"the setting {name}" if name in SETTINGS else name


def _table(network: Network, table: str) -> pd.DataFrame:
    """The table of products gets a row for all products, which holds the defaults of those without one."""
    frame = network.source_tables.get(table, empty(table))
    if table != "products" or (frame["product"] == "").any():
        return frame
    for_all = pd.DataFrame({"product": [""]}, index=[max(frame.index, default=1) + 1], dtype=object)
    return pd.concat([frame, for_all]).astype(frame.dtypes)


def _cells(frame: pd.DataFrame, name: str) -> "pd.Series[float]":
    table, column = name.split(".")
    cells = frame[column].astype(float)
    if TABLES[table][column].default != 1:
        return cells
    if table == "products":
        return cells.where(cells.notna() | (frame["product"] != ""), 1.0)
    return cells.fillna(1.0) if table in _WHOLE_ROWS or name in _ARRAYS else cells


def _has_values(network: Network, name: str) -> bool:
    if name in SETTINGS:
        return bool(getattr(network.settings, name))
    if name.startswith("lanes.") and name in _ARRAYS:
        return True
    table = name.partition(".")[0]
    return bool(_cells(_table(network, table), name).abs().between(0, math.inf, inclusive="neither").any())


# In these columns a blank is 1, or else a less specific row's value. Only the resolved network knows which.


def _times(array: Floats, factor: float) -> Floats:
    return np.broadcast_to(compact(array) * factor, array.shape)


def _scale_bom(network: Network, factor: float) -> Network:
    bom = network.bom
    kept = bom.quantity * factor > 0
    scaled = Bom(bom.site[kept], bom.product[kept], bom.component[kept], bom.quantity[kept] * factor)
    return replace(network, bom=scaled)


def _scale_complexity(network: Network, factor: float) -> Network:
    return changed(
        network, "transport", lambda part: replace(part, complexity=_times(part.complexity, factor))
    )


def _scale_shipments(network: Network, factor: float) -> Network:
    """Freight and CO2 are for one shipment, so a unit's share of both falls as shipments grow."""
    if not factor:
        raise InputError("a factor of 0 leaves no shipment_size. Give one above 0.")

    def scaled(part: Transport) -> Transport:
        freight = _times(part.freight, 1 / factor)
        co2 = _times(part.co2, 1 / factor)
        unit_cost = freight + part.duty + network.settings.co2_price * co2
        return replace(part, freight=freight, co2=co2, unit_cost=unit_cost)

    return changed(network, "transport", scaled)


def _scale_ceilings(network: Network, factor: float) -> Network:
    repairs = tuple(tuple(r._replace(ceiling=r.ceiling * factor) for r in own) for own in network.repairs)
    return replace(network, repairs=repairs)


_ARRAYS: dict[str, Callable[[Network, float], Network]] = {
    "bom.quantity": _scale_bom,
    "lanes.complexity": _scale_complexity,
    "lanes.shipment_size": _scale_shipments,
    "repairs.ceiling": _scale_ceilings,
}
