"""The commands that run a study."""

from typing import Annotated

import typer

from seawall.cli import options
from seawall.cli.options import Cluster, Gap, Json, NetworkPath, Out, Set, TimeLimit, Workers, Xlsx
from seawall.cli.running import Job

Confidence = Annotated[
    float | None, typer.Option(metavar="FRACTION", help="Of the intervals (default: 0.95).")
]
Spread = Annotated[
    float | None,
    typer.Option(metavar="FRACTION", help="The most that a draw is off, either way (default: 0.1)."),
]


def stress(
    context: typer.Context, network: NetworkPath,
    design: Annotated[
        str | None, typer.Option(metavar="FILE", help=f"{options.DESIGN_HELP} Default: today's sites.")
    ] = None,
    lanes: Annotated[bool, typer.Option("--lanes", help="Also take out each lane.")] = False,
    pairs: Annotated[bool, typer.Option("--pairs", help="Also take out each two sites at once.")] = False,
    affects: Annotated[
        str | None, typer.Option(metavar="WHAT", help="Stop only supply, inbound, outbound or storage.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="PERIODS", help="For what has no time_to_recover (default: 1).")
    ] = None,
    start: Annotated[
        int | None, typer.Option(metavar="PERIOD", help="When outages begin (default: the worst period).")
    ] = None,
    out: Out = "seawall-stress", settings: Set = None, as_json: Json = False, xlsx: Xlsx = False,
    gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None, cluster: Cluster = None,
) -> None:  # fmt: skip
    """Where would we break? Take out each open site in turn."""
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    design = options.filled(design, "--design")
    job.on(network, design=design, lanes=lanes, pairs=pairs, affects=affects, duration=duration, start=start)


def compare(
    context: typer.Context, network: NetworkPath,
    design: Annotated[
        str | None, typer.Option(metavar="FILE", help=f"{options.DESIGN_HELP} Default: solve for it.")
    ] = None,
    cases: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,...", help="Only these, such as today,blind,warning (default: all)."),
    ] = None,
    out: Out = "seawall-compare", settings: Set = None, as_json: Json = False, xlsx: Xlsx = False,
    gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None, cluster: Cluster = None,
) -> None:  # fmt: skip
    """What does resilience cost, and what does it buy?"""
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    names = [name.strip() for text in cases for name in text.split(",")] if cases else None
    job.on(network, design=options.filled(design, "--design"), cases=names)


def sweep(
    context: typer.Context, network: NetworkPath,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=V1,V2,...", show_default=False,
            help="Values for a setting or a rule, or factors on a column such as options.capacity.",
        ),
    ],
    out: Out = "seawall-sweep", settings: Set = None, as_json: Json = False, xlsx: Xlsx = False,
    gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None, cluster: Cluster = None,
) -> None:  # fmt: skip
    """What if? Solve again over a range of values."""
    given = options.assignments("--vary", vary, "penalty=10,20,40")
    values = {name: [value.strip() for value in text.split(",")] for name, text in given.items()}
    Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster).on(network, vary=values)


def simulate(
    context: typer.Context, network: NetworkPath,
    design: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help=f"{options.DESIGN_HELP} May be repeated.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="How many futures to draw (default: 200).")
    ] = None,
    confidence: Confidence = None, demand_spread: Spread = None, cost_spread: Spread = None,
    out: Out = "seawall-simulate", settings: Set = None, as_json: Json = False, xlsx: Xlsx = False,
    gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None, cluster: Cluster = None,
) -> None:  # fmt: skip
    """Try designs on futures drawn afresh.

    Without --design, the stochastic design is compared with the one made for the average.
    """
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    spreads = {"demand_spread": demand_spread, "cost_spread": cost_spread}
    designs = [options.filled(path, "--design") for path in design or ()]
    job.on(network, designs=designs, runs=runs, confidence=confidence, **spreads)


def saa(
    context: typer.Context, network: NetworkPath,
    replications: Annotated[
        int | None, typer.Option(metavar="M", help="Samples to solve (default: 10).")
    ] = None,
    evaluation_samples: Annotated[
        int | None, typer.Option(metavar="K", help="Fresh draws to cost the design on (default: 400).")
    ] = None,
    confidence: Confidence = None, out: Out = "seawall-saa", settings: Set = None, as_json: Json = False,
    xlsx: Xlsx = False, gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None,
    cluster: Cluster = None,
) -> None:  # fmt: skip
    """Design for hazards, with an interval for the true optimum.

    Sample average approximation. The size of each sample is the setting samples.
    """
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    job.on(network, replications=replications, evaluation_samples=evaluation_samples, confidence=confidence)


def pareto(
    context: typer.Context, network: NetworkPath,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="The most points to find (default: 6).")
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="WHAT", help="non_resiliency (the default) or co2.")
    ] = None,
    out: Out = "seawall-pareto", settings: Set = None, as_json: Json = False, xlsx: Xlsx = False,
    gap: Gap = None, time_limit: TimeLimit = None, workers: Workers = None, cluster: Cluster = None,
) -> None:  # fmt: skip
    """Trade cost against non-resiliency, or against CO2.

    Non-resiliency is a weighted count of the open sites, the lanes in use and the critical sites.
    """
    job = Job(context, out, settings, as_json, xlsx, gap, time_limit, workers, cluster)
    job.on(network, points=points, against=against)
