"""A results folder with its report. What other commands saved there for the same network is kept."""

import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from seawall.api.inputs import made_from
from seawall.api.reports import lead_and_studies, report_file
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.reading.vocabulary import table_named
from seawall.results.outcome import DESIGN_COMMANDS, Outcome
from seawall.results.saving import folder as files
from seawall.results.saving import storage
from seawall.results.saving.storage import REPORT

EARLIER = "earlier"
_DESIGNING_COMMANDS = (*DESIGN_COMMANDS, "saa")
FINDING_COMMANDS = ("check", "verify", "diff")
"""Those whose folders hold no results of their own."""


def has_result(summary: dict[str, Any]) -> bool:
    return summary.get("status") not in ("infeasible", "no_solution")


def check_folder(folder: Path, inputs: Iterable[Path]) -> None:
    """Results would be mistaken for input, or take its place, in a folder that holds a network."""
    ours = files.read_manifest(folder) or {}
    for path in sorted(folder.glob("*")):
        if path.name not in ours and path.is_file() and table_named(path.stem) == "customers":
            message = f"it holds a network ({path.name}). Choose another folder for results, or a sub-folder."
            raise InputError(Problem(message, source=str(folder)))
    storage.check_target(folder, inputs)


def stored_summary(folder: Path) -> dict[str, Any]:
    """Empty where there is none to read."""
    try:
        summary = json.loads(files.locate(folder, files.SUMMARY).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return summary if isinstance(summary, dict) else {}


def holds_results_of(folder: Path, network: Network) -> bool:
    return made_from(stored_summary(folder), network)


def saved_in(folder: Path) -> dict[str, Path]:
    """By command, the folder itself and the earlier results that it keeps."""
    names = [Path(name) for name in files.read_manifest(folder) or ()]
    kept = [folder / n.parent for n in names if n.parts[0] == EARLIER and n.parts[2:] == (files.MANIFEST,)]
    summaries = {path: stored_summary(path) for path in [*kept, folder]}
    return {
        str(summary["command"]): path
        for path, summary in summaries.items()
        if str(summary.get("command", "")).isidentifier() and has_result(summary)
    }


def solved_in(folder: Path) -> Path:
    """Where the run that made the design is, in a folder that may have gathered studies since."""
    saved = saved_in(folder)
    if any(saved.get(command) == folder for command in _DESIGNING_COMMANDS):
        return folder
    return next((saved[command] for command in _DESIGNING_COMMANDS if command in saved), folder)


def design_folder(folder: Path) -> Path:
    """Where that design's own tables are."""
    found = solved_in(folder)
    return found / storage.BASE if (found / storage.BASE / files.SUMMARY).is_file() else found


def save(outcome: Outcome, folder: Path, xlsx: bool) -> None:
    command = outcome.summary["command"]
    extra = dict[str, bytes | str]()
    kept = {
        other: path
        for other, path in saved_in(folder).items()
        if other != command and holds_results_of(path, outcome.network)
    }
    for other, path in kept.items():
        extra |= _copy(path, f"{EARLIER}/{other}/")
    try:
        settings = storage.settings_of(outcome.summary)
        alike = [path for path in kept.values() if storage.settings_of(stored_summary(path)) == settings]
        others = [storage.load(path, outcome.network) for path in alike if has_result(outcome.summary)]
        extra[REPORT] = report_file(*lead_and_studies([outcome, *others]))
    except Exception as error:  # a fault in drawing must not cost the run
        warnings.warn(f"the results are saved without a report, which failed: {error!r}", stacklevel=3)
    storage.save(outcome, folder, extra, xlsx)


def _copy(folder: Path, prefix: str) -> dict[str, bytes]:
    """The files of one result with a manifest of their own, so that the copy is a results folder too."""
    try:
        manifest = json.loads((folder / files.MANIFEST).read_bytes())
        manifest["files"] = {
            name: entry
            for name, entry in manifest["files"].items()
            if not name.startswith(f"{EARLIER}/") and name != REPORT and (folder / name).is_file()
        }
        copies = {prefix + name: (folder / name).read_bytes() for name in manifest["files"]}
    except (OSError, ValueError, LookupError, TypeError) as error:
        message = f"the earlier results here cannot be read ({error}). Choose another folder."
        raise InputError(Problem(message, source=str(folder))) from None
    return copies | {prefix + files.MANIFEST: json.dumps(manifest, indent=1).encode()}
