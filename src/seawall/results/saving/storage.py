"""Results on disk: `summary.json` and a CSV file for each table.

A study's design is under `base/`, and the plans of today's network are under `today/`.
"""

import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.build import make_settings
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import FORMAT_VERSION
from seawall.reading import revise
from seawall.results.outcome import ADDED_COLUMNS, COLUMNS, Outcome
from seawall.results.saving import folder as files
from seawall.results.saving.csv_tables import read_table, write_table
from seawall.results.saving.folder import SUMMARY, Manifest, Writer

BASE = "base/"
TODAY = "today/"
REPORT = "report.html"
WORKBOOK = "results.xlsx"
OTHER_TABLES = (
    "saa_replications", "saa_candidates", "saa_designs", "pareto", "pareto_designs", "simulation",
    "simulation_runs", "simulation_designs", "stress", "stress_lanes", "stress_pairs", "comparison",
    "comparison_designs", "sweep", "sweep_designs", "sweep_changes", "sweep_sites", "problems",
    "readings", "violations", "site_changes", "cost_changes", "scenario_changes",
    "buffer_plan", "playbook", "cost_to_serve", "freight", "distance_bands", "utilisation",
)  # fmt: skip
"""The tables beside a design's plans, so that a file in their way is found before the run."""

_DESIGN_TABLES = tuple(COLUMNS | ADDED_COLUMNS)

StrPath = str | os.PathLike[str]


def check_target(folder: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a folder that cannot be written, or where saving would harm an input or a file of the user's."""
    folder = Path(folder)
    design = [SUMMARY, *(f"{table}.csv" for table in _DESIGN_TABLES)]
    names = [prefix + name for prefix in ("", BASE, TODAY) for name in design]
    names += [*(f"{table}.csv" for table in OTHER_TABLES), WORKBOOK, REPORT]
    try:
        _refuse_inputs(folder, [*names, *(files.read_manifest(folder) or ())], inputs)
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(Problem("it is not a folder, so results cannot go in it.", source=str(nearest)))
        with files.scratch_file(nearest) as probe:
            probe.write_bytes(b"\n")
        if nearest == folder:
            with files.locked(folder):
                files.recover(folder)
                if problems := files.obstacles(folder, names):
                    raise InputError(problems)
    except OSError as error:
        message = f"results cannot be written here ({error.strerror or error}). Choose another folder."
        raise InputError(Problem(message, source=str(folder))) from None


def _refuse_inputs(folder: Path, names: list[str], inputs: Iterable[StrPath]) -> None:
    targets = [folder / name for name in ("", BASE, TODAY, *names) if (folder / name).exists()]
    for source in map(Path, inputs):
        if source.exists() and any(map(source.samefile, targets)):
            message = (
                f"results in {folder} would overwrite this input. Choose another folder, or a sub-folder."
            )
            raise InputError(Problem(message, source=str(source)))


def save(
    outcome: Outcome,
    folder: StrPath,
    extra: Mapping[str, bytes | str] = MappingProxyType({}),
    xlsx: bool = False,
) -> None:
    """Write the outcome and the `extra` files in place of any earlier results: all of them, or none."""
    writers = _writers(outcome, "")
    for prefix, part in ((BASE, outcome.base), (TODAY, outcome.today)):
        if part is not None:
            writers |= _writers(part, prefix)
    for name, content in extra.items():
        data = content.encode() if isinstance(content, str) else content
        writers[name] = partial(files.write_bytes, content=data)
    if xlsx:
        from seawall.results.saving.workbook import write_workbook

        writers[WORKBOOK] = partial(write_workbook, outcome=outcome)
    for name in writers:
        if not files.is_plain_name(name) or name == files.MANIFEST:
            raise ValueError(f"{name!r} cannot be the name of a result file.")
    try:
        files.replace_files(Path(folder), writers)
    except OSError as error:
        message = (
            f"the results could not be saved ({error.strerror or error}), and any earlier ones are kept. "
            "Free some space, close any of its files that are open, or choose another folder."
        )
        raise InputError(Problem(message, source=str(folder))) from None


def _writers(outcome: Outcome, prefix: str) -> dict[str, Writer]:
    text = json.dumps(plain_data(outcome.summary), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    writers: dict[str, Writer] = {
        prefix + SUMMARY: partial(files.write_bytes, content=text.encode(errors="backslashreplace"))
    }
    for name, table in outcome.tables.items():
        writers[f"{prefix}{name}.csv"] = partial(write_table, table=table)
    return writers


def plain_data(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_data(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def stored_settings(folder: StrPath) -> dict[str, Any]:
    """The settings that the results were made with. Read the network with them before `load`."""
    return settings_of(_read_summary(Path(folder), ""))


def settings_of(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A setting that is newer than the summary had its default then. A summary with none gives none."""
    stored = summary.get("settings")
    return asdict(make_settings({})) | stored if stored else {}


def load(folder: StrPath, network: Network) -> Outcome:
    """Read results back. Files that have been edited are read as they are, for the checker to judge."""
    folder = Path(folder)
    _read_summary(folder, "")
    try:
        with files.locked(folder):
            manifest = files.read_manifest(folder)
            outcome = _load(folder, "", manifest, network)
            if TODAY + SUMMARY in (manifest or _found(folder, TODAY)):
                outcome = replace(outcome, today=_load(folder, TODAY, manifest, network))
            if BASE + SUMMARY not in (manifest or _found(folder, BASE)):
                return outcome
            base = _load(folder, BASE, manifest, network)
    except OSError as error:
        message = f"it cannot be read ({error.strerror or error}). Restore it, or solve again."
        raise InputError(Problem(message, source=str(error.filename or folder))) from None
    return replace(outcome, base=replace(base, network=_network_of(base, outcome)))


def load_tables(folder: Path, names: Iterable[str]) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary, and those of these tables of a design that are there. This needs no network."""
    summary = _read_summary(folder, "")
    tables = {}
    for name in names:
        if (path := files.locate(folder, f"{name}.csv")).is_file():
            tables[name] = read_table(path, None)
            if missing := [column for column in COLUMNS[name] if column not in tables[name]]:
                message = f'the column "{missing[0]}" is missing. Restore the file, or solve again.'
                raise InputError(Problem(message, source=str(path)))
    return summary, tables


def _load(folder: Path, prefix: str, manifest: Manifest | None, network: Network) -> Outcome:
    summary = _read_summary(folder, prefix)
    tables = {}
    for name, entry in (manifest or _found(folder, prefix)).items():
        table = name.removeprefix(prefix).removesuffix(".csv")
        if name == f"{prefix}{table}.csv" and "/" not in table and "columns" in entry:
            kinds = entry["columns"] if isinstance(entry["columns"], dict) else None
            tables[table] = read_table(files.locate(folder, name), kinds)
    return Outcome(network, summary, tables)


def _found(folder: Path, prefix: str) -> Manifest:
    """In place of a manifest, a design's files that are there. A study's own tables cannot be told."""
    names = [SUMMARY]
    with_design = (folder / prefix / "flows.csv").is_file() or (folder / prefix / "design.csv").is_file()
    if with_design and (prefix or not (folder / BASE / SUMMARY).is_file()):
        names += [f"{table}.csv" for table in _DESIGN_TABLES]
    return {prefix + name: {"columns": None} for name in names if (folder / prefix / name).is_file()}


def _read_summary(folder: Path, prefix: str) -> dict[str, Any]:
    path = files.locate(folder, prefix + SUMMARY)

    def refusal(message: str) -> InputError:
        return InputError(Problem(message, source=str(folder / prefix / SUMMARY)))

    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise refusal(f"it cannot be read ({error.strerror}). Give the folder that --out wrote.") from None
    except (ValueError, RecursionError) as error:
        raise refusal(f"it is not valid JSON ({error}). Restore it, or solve again.") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if type(version) is not int or version < 1 or not isinstance(summary.get("settings") or {}, dict):
        raise refusal("it is not a summary of Seawall's: it needs a format_version, and settings by name.")
    if version > FORMAT_VERSION:
        raise refusal(
            f"it has format_version {version}, but this release reads {FORMAT_VERSION}. Upgrade Seawall."
        )
    return dict(summary)


def _network_of(base: Outcome, study: Outcome) -> Network:
    """A study may cost its design under settings of its own, such as another sample or limit."""
    network = study.network
    shared = study.summary.get("settings") or {}
    own = {
        name: value
        for name, value in (base.summary.get("settings") or {}).items()
        if name in vars(network.settings) and value != shared.get(name, getattr(network.settings, name))
    }
    return revise(network, settings=own) if own else network
