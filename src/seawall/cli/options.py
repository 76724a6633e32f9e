"""The arguments and flags that commands share."""

from collections.abc import Iterable
from typing import Annotated, TypeVar

import typer

from seawall.network.problems import InputError

NO_RESULT = 1
BAD_INPUT = 2
MaybePath = TypeVar("MaybePath", bound=str | None)

NetworkPath = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A folder of tables, or a workbook.", show_default=False)
]
Out = Annotated[str, typer.Option("--out", "-o", metavar="DIR", help="The folder for the results.")]
OptionalOut = Annotated[
    str | None, typer.Option("--out", "-o", metavar="DIR", help="Also write the findings to this folder.")
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a setting. May be repeated.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the summary alone, as JSON.")]
Xlsx = Annotated[bool, typer.Option("--xlsx", help="Also write the tables as one workbook.")]
Gap = Annotated[
    float | None,
    typer.Option(
        metavar="FRACTION", help="Stop once the cost is proven to be this near the best: 0.01 is 1%."
    ),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this long, with the best so far.")
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many cores to use (default: all).")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to the Dask scheduler at this address.")
]
DESIGN_HELP = "A table with the columns site and option, or a results folder."


def assignments(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f'{flag} "{text}" needs a name, "=" and a value, as in: {flag} {example}')
        if found.setdefault(name, value) != value:
            raise InputError(f'{flag} gives "{name}" twice. Keep one.')
    return found


def settings(texts: Iterable[str] | None) -> dict[str, str]:
    return assignments("--set", texts, "penalty=100")


def filled(path: MaybePath, what: str) -> MaybePath:
    """A blank path, as from an unset shell variable, would mean the working directory."""
    if path is not None and not path.strip():
        raise InputError(f"{what} is blank. Give a path.")
    return path
