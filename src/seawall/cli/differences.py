"""The command that compares two results."""

from typing import Annotated

import typer

import seawall
from seawall.cli import options, terminal
from seawall.cli.options import Json, OptionalOut


def diff(
    before: Annotated[str, typer.Argument(metavar="RESULTS", help="A results folder.", show_default=False)],
    after: Annotated[str, typer.Argument(metavar="RESULTS2", help="Another one.", show_default=False)],
    out: OptionalOut = None, as_json: Json = False,
) -> None:  # fmt: skip
    """Show what changed between two results.

    It compares their inputs, sites, costs, service and risk.
    """
    from seawall.cli.summaries import show_digest
    from seawall.report.digest import diff_digest

    folders = options.filled(before, "RESULTS"), options.filled(after, "RESULTS2")
    found = seawall.diff(*folders, out=options.filled(out, "--out"))
    if as_json:
        terminal.complain("note", *found.summary["notes"])
        return terminal.write_json(found.summary)
    page = terminal.Page()
    digest = diff_digest(found.summary, found.tables)
    page.line(f"From {before} to {after}", "bold")
    show_digest(page, digest)
    if digest.notes:
        page.line()
        page.labelled("note", digest.notes)
    page.show()
