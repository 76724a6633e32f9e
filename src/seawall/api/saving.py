"""A results folder with its report. What other commands saved there for the same network is kept."""

import json
import os
import shutil
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from seawall.api.inputs import digest, made_from
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.reading.vocabulary import table_named
from seawall.results.outcome import Outcome
from seawall.results.saving import folder as files
from seawall.results.saving import storage
from seawall.results.saving.storage import REPORT

EARLIER = "earlier"
DESIGN_COMMANDS = ("solve", "evaluate")
FINDING_COMMANDS = ("check", "verify", "diff")
"""Those whose folders hold no results of their own."""
_MARK = "<!-- Written by Seawall -->\n"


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
    if any(saved.get(command) == folder for command in (*DESIGN_COMMANDS, "saa")):
        return folder
    return next((saved[command] for command in (*DESIGN_COMMANDS, "saa") if command in saved), folder)


def design_folder(folder: Path) -> Path:
    """Where that design's own tables are."""
    found = solved_in(folder)
    return found / storage.BASE if (found / storage.BASE / files.SUMMARY).is_file() else found


def save(outcome: Outcome, folder: Path, xlsx: bool) -> None:
    command, extra = outcome.summary["command"], dict[str, bytes | str]()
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
        extra[REPORT] = _page(*lead_and_studies([outcome, *others]))
    except Exception as error:  # a fault in drawing must not cost the run
        warnings.warn(f"the results are saved without a report, which failed: {error!r}", stacklevel=3)
    storage.save(outcome, folder, extra, xlsx)


def lead_and_studies(outcomes: Sequence[Outcome]) -> tuple[Outcome, list[Outcome]]:
    """A page is about the first design among the results, or else about the first study."""
    designs = [outcome for outcome in outcomes if outcome.summary["command"] in DESIGN_COMMANDS]
    lead = (designs or outcomes)[0]
    return lead, [outcome for outcome in outcomes if outcome is not lead and outcome not in designs]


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


def _page(outcome: Outcome, studies: Sequence[Outcome]) -> bytes:
    from seawall.report import render

    return (render(outcome, studies).rstrip() + "\n" + _MARK).encode(errors="backslashreplace")


def write_report(path: Path, outcome: Outcome, studies: Sequence[Outcome]) -> Path:
    """Only an earlier report is overwritten, and only by a whole one. A folder gets a `report.html`."""
    for study in studies:
        if study.summary["command"] in DESIGN_COMMANDS:
            raise InputError(
                "a report is about one design, and these are two. To compare them, use simulate."
            )
        if digest(study.network) != digest(outcome.network):
            raise InputError(
                f"the {study.summary['command']} was run on other tables. Run it on this network."
            )
    path = path / REPORT if path.is_dir() else path
    try:
        if path.exists() and path.stat().st_size and not path.read_bytes().endswith(_MARK.encode()):
            raise InputError(
                Problem("it is not a report of Seawall's. Choose another name.", source=str(path))
            )
        page = _page(outcome, studies)
        if path.name in (manifest := files.read_manifest(path.parent) or {}):
            writers: dict[str, files.Writer] = {
                name: partial(_keep, path.parent / name, entry) for name, entry in manifest.items()
            }
            files.replace_files(path.parent, writers | {path.name: partial(files.write_bytes, content=page)})
            return path
        path.parent.mkdir(parents=True, exist_ok=True)
        with files.scratch_file(path.parent) as draft:
            draft.write_bytes(page)
            os.replace(draft, path)
    except OSError as error:
        message = f"the report cannot be written here ({error.strerror or error}). Choose another place."
        raise InputError(Problem(message, source=str(path))) from None
    return path


def _keep(source: Path, entry: dict[str, Any], target: Path) -> dict[str, Any]:
    """A results folder's manifest covers its report, so a new report is saved with all the rest."""
    shutil.copyfile(source, target)
    return entry
