"""What a planner reads in the terminal after a run."""

from typing import Any

from seawall.api import saving
from seawall.api.inputs import as_path
from seawall.api.result import Result
from seawall.api.running import gave_way
from seawall.cli.study_summaries import STUDIES
from seawall.cli.terminal import Page
from seawall.report.digest import Digest, design_digest, headline
from seawall.results.outcome import Outcome
from seawall.results.saving.storage import REPORT


def show_result(result: Result, out: str) -> None:
    page = Page()
    summary = result.summary
    notes = result.notes
    answered = saving.has_result(summary)
    style = "bold green" if answered and summary["verified"] else "bold red"
    page.verdict(headline(summary), style, summary["concerns"])
    if answered and summary["command"] in STUDIES:
        STUDIES[summary["command"]](page, result)
    elif answered:
        digest = design_digest(Outcome(result.network, summary, dict(result.tables)))
        show_digest(page, digest)
        notes += digest.notes
    page.line()
    page.labelled("note", notes)
    if notes:
        page.line()
    _files(page, summary, out)
    page.show()


def show_digest(page: Page, digest: Digest) -> None:
    """All but its notes."""
    for line in digest.lead:
        page.line(line)
    for line in digest.cautions:
        page.line(line, "yellow")
    for listing in digest.listings:
        page.line()
        if listing.title:
            page.line(listing.title, "bold")
        if listing.rows:
            page.table(listing.heads, listing.rows, listing.names, listing.most)
        for remark in listing.remarks:
            page.line(f"  {remark}" if listing.title else remark)


def _files(page: Page, summary: dict[str, Any], out: str) -> None:
    folder = as_path(out)
    if gave_way(summary, folder):
        return page.line(f"The earlier results in {out} are kept.")
    if "save_error" in summary:
        page.line(f"The results could NOT be saved in {out}.", "bold red")
        if summary["spare_folder"] is None:
            return page.line("No spare folder could be written either, so keep what is printed here.")
        out = summary["spare_folder"]
        folder = as_path(out)
    page.line(f"Results: {out}")
    if (folder / REPORT).is_file():
        page.line(f"Report:  {folder / REPORT}")
    if earlier := [command for command, path in saving.saved_in(folder).items() if path != folder]:
        page.line(f"Kept in {folder / saving.EARLIER}: {', '.join(earlier)}")
