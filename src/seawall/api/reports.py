"""Writing a report as a file of its own, over no file but an earlier report."""

import os
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from seawall.api.inputs import digest
from seawall.network.problems import InputError, Problem
from seawall.results.outcome import DESIGN_COMMANDS, Outcome
from seawall.results.saving import folder as files
from seawall.results.saving.storage import REPORT

_MARK = "<!-- Written by Seawall -->\n"


def lead_and_studies(outcomes: Sequence[Outcome]) -> tuple[Outcome, list[Outcome]]:
    """A page is about the first design among the results, or else about the first study."""
    designs = [outcome for outcome in outcomes if outcome.summary["command"] in DESIGN_COMMANDS]
    lead = (designs or outcomes)[0]
    return lead, [outcome for outcome in outcomes if outcome is not lead and outcome not in designs]


def report_file(outcome: Outcome, studies: Sequence[Outcome]) -> bytes:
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
        page = report_file(outcome, studies)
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
