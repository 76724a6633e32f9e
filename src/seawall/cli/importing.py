"""The command that imports files in the user's own layout."""

from collections import defaultdict
from itertools import groupby
from typing import Annotated, Any

import typer

from seawall.cli import options, terminal
from seawall.cli.options import BAD_INPUT, Json, Set
from seawall.text import counted


def import_files(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="CSV files, workbooks or folders.", show_default=False),
    ],
    out: Annotated[
        str,
        typer.Option(
            "--out", "-o", metavar="NETWORK", help="A folder, or an .xlsx workbook.", show_default=False
        ),
    ],
    mapping: Annotated[
        str | None, typer.Option("--mapping", metavar="FILE", help="Follow this mapping, and guess nothing.")
    ] = None,
    settings: Set = None,
    as_json: Json = False,
) -> None:
    """Turn files in your own layout into a network.

    It writes what it decided as a mapping, which you can edit in a spreadsheet and give back with --mapping.
    """
    from seawall.api.importing import import_network

    summary = import_network(
        [options.filled(source, "SOURCE") for source in sources],
        out=options.filled(out, "--out"),
        mapping=options.filled(mapping, "--mapping"),
        settings=options.settings(settings),
    ).summary
    if not as_json:
        _account(summary).show()
    terminal.complain("warning", *summary["warnings"])
    terminal.complain("error", *summary["errors"])
    terminal.complain("question", *(_question(each) for each in summary["questions"]))
    if as_json:
        terminal.write_json(summary)
    else:
        again = ["seawall", "import", *sources, "--out", out, "--mapping", summary["mapping"]]
        _outcome(summary, " ".join(map(terminal.argument, again))).show()
    raise typer.Exit(0 if summary["ok"] else BAD_INPUT)


def _account(summary: dict[str, Any]) -> terminal.Page:
    page = terminal.Page()
    for source, decisions in groupby(summary["decisions"], key=lambda each: each["source"]):
        page.line(source or "Without a source", "bold")
        rows = [(each["from"], f"-> {each['to']}", each["how"]) for each in decisions]
        page.table(("", "", ""), rows, names=3, most=len(rows))
    if summary["left_out"]:
        page.heading("Left out")
        things = defaultdict(list)
        for each in summary["left_out"]:
            things[each["source"], each["why"]].append(each["what"])
        for (source, why), whats in things.items():
            page.line(f"  {source}, {', '.join(whats)}: {why}.")
    if summary["assumptions"]:
        page.heading("Taken for granted")
        for text in summary["assumptions"]:
            page.line(f"  {text}")
    page.line()
    return page


def _question(question: dict[str, Any]) -> str:
    about = ", ".join(filter(None, (question["source"], question["field"])))
    choices = f" Write one of: {' | '.join(question['choices'])}" if question["choices"] else ""
    place = f"row {question['row']}, {question['cell']}" + (f" ({about})" if about else "")
    return f"{place}: {question['question']}{choices}"


def _outcome(summary: dict[str, Any], again: str) -> terminal.Page:
    page = terminal.Page()
    if summary["questions"]:
        page.line(
            f"No network is written yet: {counted(len(summary['questions']), 'question')} to answer.", "bold"
        )
        page.line(f'In {summary["mapping"]}, replace each cell that starts with "?". Then run: {again}')
        return page
    if summary["network"]:
        tables = ", ".join(f"{name} ({rows:,})" for name, rows in summary["tables"].items())
        page.line(f"Wrote {summary['network']}: {tables}.", "bold")
    if summary["ok"]:
        page.line(f"Next: seawall solve {terminal.argument(summary['network'])}")
    else:
        page.line(f"There is no usable network yet: {counted(len(summary['errors']), 'error')}.", "bold red")
    page.line(f"To change a decision, edit {summary['mapping']}, and run: {again}")
    return page
