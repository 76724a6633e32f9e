"""The command that proposes sites."""

from typing import Annotated

import typer

from seawall.cli import options, terminal
from seawall.cli.options import Json, NetworkPath, Set
from seawall.text import counted


def candidates(
    network: NetworkPath,
    count: Annotated[int, typer.Option(metavar="N", help="How many sites to propose.", show_default=False)],
    out: Annotated[
        str,
        typer.Option("--out", "-o", metavar="NETWORK2", help="A new folder or .xlsx.", show_default=False),
    ],
    like: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A tier or site to copy (default: what serves customers)."),
    ] = None,
    settings: Set = None, as_json: Json = False,
) -> None:  # fmt: skip
    """Copy a network, with more candidate sites at real towns near the demand."""
    from seawall.api.candidates import propose
    from seawall.network.schema import FORMAT_VERSION
    from seawall.results.concerns import concerns_among

    network, out = options.filled(network, "NETWORK"), options.filled(out, "--out")
    proposal = propose(network, count, like, options.settings(settings), out)
    doubts = proposal.network.warnings
    terminal.complain("warning", *doubts)
    if as_json:
        summary = {"format_version": FORMAT_VERSION, "command": "candidates", "path": str(proposal.path)}
        found = {"sites": proposal.sites.to_dict("records"), "notes": proposal.notes}
        return terminal.write_json(summary | found | {"concerns": concerns_among(doubts)})
    page = terminal.Page()
    page.verdict(f"Wrote {proposal.path}, with {counted(count, 'new site')}.", "bold", concerns_among(doubts))
    columns = ["site", "region", "country", "like"]
    page.table(columns, proposal.sites[columns].to_numpy().tolist(), names=len(columns), most=count)
    page.labelled("note", proposal.notes)
    page.line(f"Next: seawall solve {terminal.argument(proposal.path)}")
    page.show()
