"""Results and their differences as plain text, which the page lays out."""

import tempfile
from pathlib import Path
from typing import Any

import seawall
from seawall.api.result import Result
from seawall.app.runs import Run
from seawall.app.scenes import design_scene
from seawall.report.digest import Digest, Listing, diff_digest, result_digest
from seawall.report.findings import objective_name
from seawall.report.sections.recommendation import headline
from seawall.report.subject import Subject
from seawall.results import input_changes
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome
from seawall.results.saving.workbook import write_workbook
from seawall.text import BLANK, counted, gap, percent

_MOST_ROWS = 300
_MOST_WARNINGS = 3


def _outcome(result: Result) -> Outcome:
    base = None if result.base is None else _outcome(result.base)
    return Outcome(result.network, result.summary, dict(result.tables), base)


def _plain(digest: Digest) -> dict[str, Any]:
    return {
        "lead": list(digest.lead),
        "cautions": list(digest.cautions),
        "listings": [_listing(listing) for listing in digest.listings if listing.rows or listing.remarks],
        "notes": list(digest.notes),
    }


def _listing(listing: Listing) -> dict[str, Any]:
    rows = listing.rows[:_MOST_ROWS]
    filled = listing.filled_columns(_MOST_ROWS)
    return {
        "title": listing.title,
        "heads": [listing.heads[i] for i in filled],
        "rows": [[str(row[i]) for i in filled] for row in rows],
        "names": sum(i < listing.names for i in filled),
        "most": listing.most,
        "total": len(listing.rows),
        "remarks": list(listing.remarks),
    }


def result_verdict(result: Result) -> dict[str, Any]:
    """What the list of runs shows. A result that failed its check is not offered as a design."""
    design = result.base or result
    has_result = result.status in ("optimal", "feasible")
    is_sound = has_result and bool(result.summary.get("verified"))
    has_design = is_sound and "flows" in design.tables
    return {
        "status": result.status if is_sound or not has_result else "unverified",
        "stopped": result.summary.get("stopped"),
        "cost": Labels.of(result.network.settings).money(design.objective) if has_design else "",
        "has_design": has_design,
        "has_files": bool(result.tables) and "save_error" not in result.summary,
    }


def result_details(result: Result) -> dict[str, Any]:
    digest = result_digest(_outcome(result))
    details = _plain(digest) | {
        "cautions": [*digest.cautions, *_input_warnings(result)],
        "notes": [note for note in digest.notes if not note.startswith("Tables: ")],
        "design": design_scene(result),
        "tiles": [],
    }
    if not result_verdict(result)["has_design"]:
        return details
    design = result.base or result
    status, *findings = digest.lead
    return details | {
        "advice": headline(Subject(_outcome(design))),
        "lead": findings if result.status == "optimal" else [*findings, status],
        "tiles": _tiles(design),
    }


def _input_warnings(result: Result) -> list[str]:
    """Those that the digest does not already open with."""
    warnings = [str(problem) for problem in result.network.warnings if not problem.concern]
    shown = [f"A warning about the input: {warning}" for warning in warnings[:_MOST_WARNINGS]]
    if rest := len(warnings) - len(shown):
        shown.append(f"The report has {counted(rest, 'more warning')}.")
    return shown


def _tiles(design: Result) -> list[tuple[str, str]]:
    summary, money = design.summary, Labels.of(design.network.settings).money
    tiles = [
        (objective_name(vars(design.network.settings)).capitalize(), money(summary["objective"])),
        ("Open sites", f"{len(summary['design']):,} of {len(design.network.sites):,}"),
        ("Demand served", percent(summary.get("fill_rate"))),
        ("Expected extra in disruptions", money(summary.get("expected_increase") or None)),
        ("Proven gap", gap(summary.get("gap"))),
    ]
    return [(name, value) for name, value in tiles if value not in (BLANK, money(0))]


def comparison(before: Run, after: Run, have_designs: bool) -> dict[str, Any]:
    """Of runs that are not both about one design, only the inputs can be compared."""
    if have_designs:
        difference = seawall.diff(*(seawall.load(run.network, run.results) for run in (before, after)))
        return _plain(diff_digest(difference.summary, difference.tables))
    old, new = (seawall.read(run.network) for run in (before, after))
    rows = [
        *input_changes.changed_settings(vars(old.settings), vars(new.settings)),
        *input_changes.changed_cells(old, new),
    ]
    lead = ["One of these runs has no design, so only their inputs are compared."]
    lead += [] if rows else ["The inputs are the same."]
    return _plain(
        Digest(lead, listings=[Listing("Inputs that differ", input_changes.COLUMNS, rows, names=4)])
    )


def save_workbook(run: Run) -> None:
    with tempfile.TemporaryDirectory(dir=run.folder, prefix=".") as folder:
        draft = Path(folder, run.workbook.name)
        write_workbook(draft, _outcome(seawall.load(run.network, run.results)))
        draft.replace(run.workbook)
