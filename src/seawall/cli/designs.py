"""The commands that find or cost one design."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import seawall
from seawall.cli import options
from seawall.cli.options import Cluster, Gap, Json, NetworkPath, Out, Set, TimeLimit, Workers, Xlsx
from seawall.cli.running import Job

if TYPE_CHECKING:
    from seawall.api.result import Result

_METHOD_HELP = (
    "auto chooses. extensive is one program for all scenarios, benders a decomposition, and aldrighetti "
    "that paper's heuristic for max_failures."
)


def demo(
    context: typer.Context, out: Out = "seawall-demo", settings: Set = None, as_json: Json = False,
    xlsx: Xlsx = False, gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None,
) -> None:  # fmt: skip
    """Solve a bundled example, and write its results and report."""
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers)

    def call(**shared: Any) -> "Result":
        return seawall.demo(settings=options.settings(settings), time_limit=job.seconds_left(), **shared)

    job.run(call)


def solve(
    context: typer.Context, network: NetworkPath, out: Out = "seawall-results", settings: Set = None,
    as_json: Json = False, xlsx: Xlsx = False, gap: Gap = None, time_limit: TimeLimit = None,
    workers: Workers = None, cluster: Cluster = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help=_METHOD_HELP)
    ] = "auto",
    q: Annotated[
        int | None, typer.Option("--q", metavar="N", help="For aldrighetti: site sets to try (default: 5).")
    ] = None,
    n: Annotated[
        int | None, typer.Option("--n", metavar="N", help="For aldrighetti: how many sites each set opens.")
    ] = None,
    no_today: Annotated[bool, typer.Option("--no-today", help="Do not cost today's network too.")] = False,
) -> None:  # fmt: skip
    """Find the best design, with a proven gap.

    The gap is 0.0001 unless you give one. Ctrl-C ends the run with the best design so far.
    """
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    job.on(network, method=method.lower(), q=q, n=n, today=not no_today)


def evaluate(
    context: typer.Context, network: NetworkPath,
    design: Annotated[str, typer.Option(metavar="FILE", help=options.DESIGN_HELP, show_default=False)],
    out: Out = "seawall-evaluate", settings: Set = None, as_json: Json = False, xlsx: Xlsx = False,
    gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None, cluster: Cluster = None,
) -> None:  # fmt: skip
    """Cost a given design in every scenario."""
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    job.on(network, design=options.filled(design, "--design"))
