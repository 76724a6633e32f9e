"""What changed between two results."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

from seawall.api import saving
from seawall.api.inputs import StrPath, as_path
from seawall.api.result import Result
from seawall.api.verdict import save_findings
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import FORMAT_VERSION
from seawall.report.digest import Digest, as_html, diff_digest
from seawall.results import changes, input_changes
from seawall.results.saving import storage
from seawall.text import known, printable

FIGURES = (
    "objective", "investment", "normal_cost", "expected_increase", "cvar_increase", "surprise_objective",
    "fill_rate", "mean_distance", "co2", "non_resiliency", "gap",
)  # fmt: skip
_TABLES = ("design", "scenarios", "costs", "flows")
_LABELS = ("currency", "unit", "co2_unit", "distance_unit", "periods", "period_days")
"""Settings that say what a figure means."""


class Diff:
    """How a second result differs from a first. `seawall.diff` makes one."""

    def __init__(self, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
        self._summary = summary
        self._tables = tables

    @property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self._summary

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """`figures`, and the `input_`, `site_`, `cost_`, `scenario_` and `flow_changes`."""
        return MappingProxyType(self._tables)

    def _digest(self) -> Digest:
        return diff_digest(self._summary, self._tables)

    def __repr__(self) -> str:
        lines = [*self._digest().lead, f"tables: {', '.join(self.tables)}"]
        lines += [f"note: {note}" for note in self._summary["notes"]]
        return "<Diff: " + "\n  ".join(map(printable, lines)) + ">"

    def _repr_html_(self) -> str:
        return as_html(self._digest())


class _Side(NamedTuple):
    name: str
    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]
    network: Network | None
    """A folder does not hold its network."""

    @property
    def design(self) -> pd.DataFrame:
        design = self.tables["design"]
        return design if self.network is None else changes.with_sizes(design, self.network)


def diff(before: Result | StrPath, after: Result | StrPath, *, out: StrPath | None = None) -> Diff:
    """Compare two costed designs: their inputs, sites, costs, service, risk and flows.

    Each is a `Result` or a results folder. Two `Result`s are compared cell by cell; of a folder, only the
    settings and the names of the tables that differ are known. Each change is `after - before`.
    """
    old, new = _side(before, "the first result"), _side(after, "the second result")
    figures = [_figure(name, old, new) for name in FIGURES]
    inputs = _inputs(old, new)
    tables = {
        "figures": pd.DataFrame(figures).astype(dict.fromkeys(("before", "after", "change"), float)),
        "input_changes": inputs,
        "site_changes": changes.site_changes(old.design, new.design),
        "cost_changes": changes.cost_changes(old.tables, new.tables),
        "scenario_changes": changes.scenario_changes(old.tables, new.tables),
        "flow_changes": changes.flow_changes(old.tables, new.tables),
    }
    sites = tables["site_changes"][["site", "change", "option_before", "option_after"]]
    summary = {
        "format_version": FORMAT_VERSION,
        "command": "diff",
        "before": old.name,
        "after": new.name,
        "figures": {figure.pop("figure"): figure for figure in figures},
        "sites": sites[sites["change"] != changes.KEPT].to_dict("records"),
        "changed_tables": list(dict.fromkeys(inputs["table"])),
        "notes": _notes(old, new, inputs),
        "settings": storage.settings_of(new.summary),
    }
    save_findings(summary, tables, out, before, after)
    return Diff(summary, tables)


def _side(source: Result | StrPath, role: str) -> _Side:
    if isinstance(source, Result):
        design = source.base or source
        side = _Side(role, design.summary, design.tables, design.network)
    else:
        folder = saving.design_folder(as_path(source))
        side = _Side(str(source), *storage.load_tables(folder, _TABLES), None)
    if not set(_TABLES) <= set(side.tables) or not len(side.tables["scenarios"]):
        command, status = side.summary.get("command"), side.summary.get("status")
        message = f"it holds no costed design ({command}: {status}). Give a result of solve or evaluate."
        raise InputError(Problem(message, source=side.name))
    return side


def _number(side: _Side, key: str) -> float | None:
    value = side.summary.get(key)
    return float(value) if isinstance(value, int | float) and known(value) else None


def _figure(name: str, old: _Side, new: _Side) -> dict[str, Any]:
    was, now = _number(old, name), _number(new, name)
    change = None if was is None or now is None else float(changes.difference(was, now))
    return {"figure": name, "before": was, "after": now, "change": change}


def _inputs(old: _Side, new: _Side) -> pd.DataFrame:
    rows = list(input_changes.changed_settings(*(storage.settings_of(side.summary) for side in (old, new))))
    was, now = old.summary.get("table_digests"), new.summary.get("table_digests")
    if old.network is not None and new.network is not None:
        rows += input_changes.changed_cells(old.network, new.network)
    elif isinstance(was, dict) and isinstance(now, dict):
        rows += input_changes.changed_tables(was, now)
    return pd.DataFrame(rows, columns=list(input_changes.COLUMNS), dtype=object)


def _notes(old: _Side, new: _Side, inputs: pd.DataFrame) -> list[str]:
    notes = [
        f"Do not rely on {side.name}: it failed its check."
        for side in (old, new)
        if not side.summary.get("verified")
    ]
    settings = inputs["table"] == "settings"
    if old.summary.get("network_digest") != new.summary.get("network_digest") and settings.all():
        notes.append("The two were made from different tables.")
    if relabelled := [name for name in inputs["row"][settings] if name in _LABELS]:
        notes.append(f"The two differ in {', '.join(relabelled)}. Nothing is converted.")
    cheaper, dearer = sorted((old, new), key=lambda side: _number(side, "objective") or 0.0)
    low, high = _number(cheaper, "objective") or 0.0, _number(dearer, "objective") or 0.0
    if changes.difference(low, high) and (_number(dearer, "bound") or 0.0) <= low:
        notes.append(
            f"The change in the objective is within the gap of {dearer.name}, so it may come from the search "
            "alone. Solve that with a smaller gap."
        )
    return notes
