"""The commands that write an example or a report, or check files."""

from typing import Annotated

import typer

import seawall
from seawall.cli import options, terminal
from seawall.cli.options import BAD_INPUT, NO_RESULT, Json, NetworkPath, OptionalOut, Set
from seawall.network.problems import InputError
from seawall.text import amount, counted, printable


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Leave it out to list the examples.")
    ] = None,
    folder: Annotated[
        str | None, typer.Argument(metavar="DIR", help="Where to write it (default: NAME).")
    ] = None,
    out: Annotated[str | None, typer.Option("--out", "-o", metavar="DIR", help="The same as DIR.")] = None,
    size: Annotated[
        str | None, typer.Option("--size", metavar="SIZE", help="For a generated example.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For a generated example.")] = 0,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write one workbook, not CSV files.")] = False,
    settings: Set = None, as_json: Json = False,
) -> None:  # fmt: skip
    """Write an example network to edit, or a blank one."""
    from seawall.examples import CATALOGUE
    from seawall.network.schema import FORMAT_VERSION
    from seawall.solver.control import DEFAULT_GAP

    summary: dict[str, object] = {"format_version": FORMAT_VERSION, "command": "example"}
    if name is None:
        return _list_examples(summary, as_json)
    if None not in (folder, out) and folder != out:
        raise InputError("DIR and --out name different folders. Give one of them.")
    target = options.filled(next(path for path in (folder, out, name) if path is not None), "DIR")
    path = seawall.example(name, target, size=size, seed=seed, settings=options.settings(settings), xlsx=xlsx)
    if as_json:
        return terminal.write_json(summary | {"example": name, "path": str(path)})
    page = terminal.Page()
    entry = CATALOGUE[name.strip().lower()]
    where = terminal.argument(path)
    page.line(f"Wrote {path}. {entry.description}.")
    gap = f" --gap {entry.gap:g}" if entry.gap > DEFAULT_GAP else ""
    blank = entry is CATALOGUE["blank"]
    page.line(
        f"Fill it in, then run: seawall check {where}" if blank else f"Next: seawall solve {where}{gap}"
    )
    page.show()


def _list_examples(summary: dict[str, object], as_json: bool) -> None:
    from seawall.examples import CATALOGUE

    if as_json:
        entries = [{"name": n, "description": e.description, "sizes": e.sizes} for n, e in CATALOGUE.items()]
        return terminal.write_json(summary | {"examples": entries})
    page = terminal.Page()
    rows = [
        (name, e.description, ", ".join(filter(None, (*e.sizes, e.other_sizes))))
        for name, e in CATALOGUE.items()
    ]
    page.table(("name", "what it is", "sizes"), rows, names=3)
    page.line()
    page.line("Write one with: seawall example NAME DIR")
    page.show()


def check(network: NetworkPath, out: OptionalOut = None, settings: Set = None, as_json: Json = False) -> None:
    """Report every problem in a network, and how it was read."""
    network, out = options.filled(network, "NETWORK"), options.filled(out, "--out")
    verdict = seawall.check(network, settings=options.settings(settings), out=out)
    summary = verdict.summary
    page = terminal.Page()
    cause = ["no design is possible. " + " ".join(summary["notes"])] if summary["notes"] else []
    doubts = summary["warnings"] + cause
    if not as_json and summary["readings"]:
        page.line("Read", "bold")
        page.table(("",), [(line,) for line in summary["readings"]])
        page.line()
        page.show()
    if not as_json and summary["places"]:
        lines = "".join(f"  {printable(line)}\n" for line in summary["places"])
        terminal.write(f"Placed\n{lines}\n")
    terminal.complain("error", *summary["errors"])
    terminal.complain("warning", *doubts)
    terminal.complain("note", *summary["skipped_periods"])
    if as_json:
        terminal.write_json(summary)
    else:
        page = terminal.Page()
        if verdict.ok:
            counts = (counted(number, part[:-1]) for part, number in summary["counts"].items() if number)
            page.line(f"{summary['network']}: {', '.join(counts)}.")
        found = f"{counted(len(summary['errors']), 'error')} and {counted(len(doubts), 'warning')}."
        if summary["concerns"]:
            from seawall.results.concerns import in_a_phrase

            found += f" {in_a_phrase(summary['concerns']).upper()}, so an answer may be wrong."
        page.line(found if doubts or not verdict.ok else "No problems found.", "bold")
        page.show()
    raise typer.Exit(0 if verdict.ok else BAD_INPUT)


def verify(
    network: NetworkPath,
    results: Annotated[str, typer.Argument(metavar="RESULTS", help="A results folder.", show_default=False)],
    out: OptionalOut = None, settings: Set = None, as_json: Json = False,
) -> None:  # fmt: skip
    """Recheck results against the input, with no solver.

    The settings that the results were made with apply, unless --set overrides them.
    """
    paths = options.filled(network, "NETWORK"), options.filled(results, "RESULTS")
    verdict = seawall.verify(*paths, settings=options.settings(settings), out=options.filled(out, "--out"))
    summary = verdict.summary
    if as_json:
        terminal.complain("warning", *(concern["message"] for concern in summary["concerns"]))
        terminal.complain("note", *summary["notes"])
        terminal.write_json(summary)
    else:
        page = terminal.Page()
        page.labelled("violation", summary["violations"])
        page.labelled("note", summary["notes"])
        if verdict.ok:
            objective = amount(summary["objective"])
            passed = f"Verified: the plans keep every rule, and the objective is {objective}."
            page.verdict(passed, "bold green", summary["concerns"])
        else:
            broken = counted(len(summary["violations"]), "violation")
            failed = f"Verification failed: {broken}." if summary["violations"] else "Not verified."
            page.verdict(failed, "bold red", summary["concerns"])
        page.show()
    raise typer.Exit(0 if verdict.ok else NO_RESULT)


def report(
    network: NetworkPath,
    results: Annotated[
        list[str], typer.Argument(metavar="RESULTS...", help="Results folders.", show_default=False)
    ],
    out: Annotated[
        str, typer.Option("--out", "-o", metavar="FILE", help="The page.")
    ] = "seawall-report.html",
    as_json: Json = False,
) -> None:  # fmt: skip
    """Put a design and several studies on one page."""
    from seawall.api.saving import has_result
    from seawall.network.schema import FORMAT_VERSION
    from seawall.results.concerns import concerns_of
    from seawall.results.outcome import DESIGN_COMMANDS, Outcome

    network = options.filled(network, "NETWORK")
    loaded = [seawall.load(network, options.filled(folder, "RESULTS")) for folder in results]
    lead, *studies = sorted(loaded, key=lambda result: result.summary["command"] not in DESIGN_COMMANDS)
    path = lead.report(options.filled(out, "--out"), studies=studies)
    concerns = concerns_of(Outcome(lead.network, lead.summary))
    for folder, result in zip(results, loaded, strict=True):
        if has_result(result.summary) and not result.summary.get("verified"):
            terminal.complain("warning", f"the result in {folder} FAILED ITS CHECK, so do not rely on it.")
    if as_json:
        summary = {"format_version": FORMAT_VERSION, "command": "report", "path": str(path)}
        return terminal.write_json(summary | {"concerns": concerns})
    page = terminal.Page()
    page.verdict(f"Wrote {path}. Open it in a browser.", "", concerns)
    page.show()
