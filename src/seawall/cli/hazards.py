"""The command that makes scenarios from hazard history."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from seawall.cli import options, terminal
from seawall.cli.options import Json, NetworkPath, Set
from seawall.network.problems import InputError
from seawall.text import amount, counted, joined, percent

if TYPE_CHECKING:
    from seawall.hazard_history.findings import Findings

_MOST_SITES = 10


def hazards(
    network: NetworkPath,
    out: Annotated[
        str,
        typer.Option("--out", "-o", metavar="NETWORK2", help="A new folder or .xlsx.", show_default=False),
    ],
    cyclones: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="HURDAT2 or IBTrACS (default: the world's of 1980 to 2024)."),
    ] = None,
    no_cyclones: Annotated[bool, typer.Option("--no-cyclones", help="Count earthquakes alone.")] = False,
    earthquakes: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A CSV file from the USGS. May be repeated.")
    ] = None,
    years: Annotated[str | None, typer.Option(metavar="FIRST:LAST", help="The years to use.")] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Replay history exactly; do not resample.")] = False,
    scenarios: Annotated[
        int | None, typer.Option(metavar="N", help="Keep at most so many (default: as needed, up to 150).")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="For resampling (default: the setting seed).")
    ] = None,
    vulnerability: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your own thresholds, days out and damage.")
    ] = None,
    settings: Set = None, as_json: Json = False,
) -> None:  # fmt: skip
    """Copy a network, with scenarios from the record of cyclones and earthquakes."""
    from seawall.api.hazards import REPORT, VULNERABILITY, Request, beside, derive
    from seawall.api.inputs import as_path
    from seawall.results.concerns import concerns_among

    if cyclones and no_cyclones:
        raise InputError("--cyclones and --no-cyclones contradict each other. Leave one out.")
    network = options.filled(network, "NETWORK")
    path = as_path(options.filled(out, "--out"))
    request = Request(
        cyclones=[options.filled(file, "--cyclones") for file in cyclones] if cyclones else not no_cyclones,
        earthquakes=[options.filled(file, "--earthquakes") for file in earthquakes or ()],
        vulnerability=options.filled(vulnerability, "--vulnerability"),
        years=years, exact=exact, scenarios=scenarios, seed=seed,
    )  # fmt: skip
    findings = derive(network, request, options.settings(settings), path)
    doubts = findings.network.warnings
    terminal.complain("warning", *doubts)
    report, table = beside(path, REPORT), beside(path, VULNERABILITY)
    if as_json:
        paths = {"path": str(path), "report": str(report), "vulnerability": str(table)}
        return terminal.write_json(_summary(findings) | paths | {"concerns": concerns_among(doubts)})
    page = terminal.Page()
    made = counted(len(findings.choice.horizons), "scenario")
    records = joined(map(str, findings.simulation.records))
    page.verdict(f"Wrote {path}, with {made} from the {records}.", "bold", concerns_among(doubts))
    sites = findings.sites().query("yearly_chance > 0")
    rows = [
        [site, percent(round(chance, 4)), amount(round(days, 2)) if round(days, 2) else "<0.01"]
        for site, chance, days in sites[["site", "yearly_chance", "yearly_days_out"]].itertuples(index=False)
    ]
    if rows:
        page.table(["site", "yearly chance", "days out a year"], rows, most=_MOST_SITES)
    page.labelled("note", [*findings.notes, "Floods, storm surge and fire are not counted."])
    page.line(f"Report: {report}")
    page.line(f"Assumptions: {table}. To change them, edit it and run this command on {path}.")
    page.line(f"Next: seawall solve {terminal.argument(path)}")
    page.show()


def _summary(findings: "Findings") -> dict[str, Any]:
    from seawall.network.schema import FORMAT_VERSION

    records = [
        {"hazard": r.catalogue.hazard, "source": r.catalogue.source, "first": r.first, "last": r.last}
        for r in findings.simulation.records
    ]
    return {
        "format_version": FORMAT_VERSION,
        "command": "hazards",
        "records": records,
        "exact": findings.exact,
        "simulated_years": findings.simulation.years,
        "scenarios": len(findings.network.scenarios),
        "sites": findings.sites().to_dict("records"),
        "pairs": findings.pairs().to_dict("records"),
        "events": findings.events(findings.recorded).drop(columns=["record", "index"]).to_dict("records"),
        "tail": findings.tail().to_dict("records"),
        "notes": findings.notes,
    }
