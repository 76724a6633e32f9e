"""Each study's findings, in a few lines and a table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from seawall.api.result import Result
from seawall.cli.terminal import Page
from seawall.text import abridged, amount, counted, gap, percent

_MOST_NAMES = 12
Record = Mapping[str, Any]


def _names(names: Iterable[str]) -> str:
    return abridged(names, _MOST_NAMES) or "none"


def _sites(design: Sequence[Record]) -> str:
    return _names(
        f"{entry['site']} ({entry['option']})" if entry["option"] else entry["site"] for entry in design
    )


def _unless_solved(part: Record) -> str:
    return "" if part["status"] in ("optimal", "feasible") else part["status"].replace("_", " ")


def _span(low: float | None, high: float | None) -> str:
    return "-" if low is None and high is None else f"{amount(low)} to {amount(high)}"


def _saa(page: Page, result: Result) -> None:
    summary = result.summary
    page.heading(f"The true optimum, with {percent(summary['confidence'])} confidence")
    page.line(f"  {_span(*summary['interval'] or (None, None))}, a width of {gap(summary['gap'])}")
    page.line()
    labels = {"lower": "Lower bound on the optimum", "upper": "Cost of the design below"}
    rows = [
        (label, amount(side["mean"]), _span(side["low"], side["high"]))
        for key, label in labels.items()
        if (side := summary[key])
    ]
    page.table(("", "estimate", "interval"), rows)
    page.line(
        f"  From {counted(summary['replications'], 'replication')} of {counted(summary['samples'], 'draw')}, "
        f"and {counted(summary['evaluation_samples'], 'fresh draw')}."
    )
    page.heading(f"Open {counted(len(summary['design']), 'site')}")
    page.line(f"  {_sites(summary['design'])}")


def _pareto(page: Page, result: Result) -> None:
    page.heading("Cost against non-resiliency")
    rows = [
        (
            str(i),
            amount(p["non_resiliency"]),
            amount(p["objective"]),
            gap(p["gap"]),
            str(len(p["design"])),
        )
        for i, p in enumerate(result.summary["points"], 1)
    ]
    page.table(("point", "non-resiliency", "objective", "gap", "open sites"), rows, most=40)


def _simulate(page: Page, result: Result) -> None:
    summary, designs = result.summary, result.summary["designs"]
    page.heading(f"Total cost over {counted(summary['runs'], 'run')}")
    measures = {"mean": "mean", "std": "std", "p95": "95% below", "cvar": "CVaR"}
    rows = [
        (d["name"], *(amount(d[key]["value"]) for key in measures), percent(d["fill_rate"]["value"]))
        for d in designs
    ]
    page.table(("design", *measures.values(), "demand served"), rows)
    page.line()
    level, first = f"{percent(summary['confidence'])} interval", designs[0]
    page.line(f"Mean of {first['name']}: {_estimate(first['mean'], level)}.")
    for design in designs[1:]:
        difference = design["difference"]
        if difference["value"] is not None:
            clear = (difference["low"] or 0) > 0 or (difference["high"] or 0) < 0
            chance = "" if clear else ", which may be chance"
            page.line(f"{design['name']} less {first['name']}: {_estimate(difference, level)}{chance}.")


def _estimate(measure: Record, level: str) -> str:
    return f"{amount(measure['value'])} ({level}: {_span(measure['low'], measure['high'])})"


def _failures(page: Page, title: str, rows: Sequence[Record] | None, name: Callable[[Record], str]) -> None:
    if not rows:
        return
    page.heading(f"{title}, worst first (times in periods)")
    cells = [
        (
            name(row), "for ever" if row["time_to_survive"] is None else amount(row["time_to_survive"]),
            amount(row["time_to_recover"]), amount(row["lost_units"]), amount(row["cost_increase"]),
            "at risk" * bool(row["at_risk"]),
        )
        for row in rows
    ]  # fmt: skip
    page.table(("if this fails", "survives", "recovers", "units lost", "extra cost", ""), cells, most=10)


def _stress(page: Page, result: Result) -> None:
    summary = result.summary
    _failures(page, "Sites", summary["sites"], lambda row: str(row["site"]))
    _failures(
        page,
        "Lanes",
        summary["lanes"],
        lambda r: f"{r['origin']} to {r['destination']} {r['route'] or ''}".strip(),
    )
    _failures(page, "Pairs of sites", summary["pairs"], lambda row: f"{row['site']} + {row['other_site']}")
    page.line()
    if summary["at_risk"]:
        page.line(f"Slower to recover than the network survives: {_names(summary['at_risk'])}.", "bold")
    elif result.status == "optimal":
        page.line("The network outlasts the recovery of every single site.", "bold")


def _dearer_by(case: Record) -> str:
    if case["case"] == "resilient":
        return ""
    return "within gaps" if case["within_gaps"] else amount(case["difference"])


def _compare(page: Page, result: Result) -> None:
    summary = result.summary
    page.heading("On the same scenarios")
    rows = [
        (
            case["label"], _unless_solved(case), amount(case["objective"]),
            _dearer_by(case),
            percent(case["fill_rate"]), amount(case["open_sites"]),
        )
        for case in summary["cases"]
    ]  # fmt: skip
    page.table(("case", "", "objective", "dearer by", "demand served", "sites"), rows, names=2)
    page.line()
    extra, avoided = summary["extra_normal_cost"], summary["loss_avoided"]
    if extra is not None and avoided is not None:
        page.line(
            f"Against the design that is blind to disruption, resilience costs {amount(extra)} "
            f"in normal times and avoids an expected loss of {amount(avoided)}."
        )
    for key, label in (
        ("value_of_stochastic_solution", "Value of the stochastic solution"),
        ("value_of_perfect_information", "Value of perfect information"),
    ):
        if (value := summary[key]) and value["value"] is not None:
            page.line(f"{label}: {amount(value['value'])}{', within the gaps' * bool(value['within_gaps'])}.")


def _value(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value).lower()


def _sweep(page: Page, result: Result) -> None:
    summary, names = result.summary, list(result.summary["vary"])
    page.heading(counted(len(summary["points"]), "point"))
    rows = [
        (
            *(_value(p["values"][name]) for name in names), _unless_solved(p), amount(p["objective"]),
            gap(p["gap"]), percent(p["fill_rate"]), amount(p["open_sites"]),
        )
        for p in summary["points"]
    ]  # fmt: skip
    page.table(
        (*names, "", "objective", "gap", "demand served", "sites"), rows, names=len(names) + 1, most=40
    )
    steps: dict[str, list[str]] = {}
    for change in summary["changes"]:
        step = f"{change['name']} {_value(change['from_value'])} to {_value(change['to_value'])}"
        step += f" (point {change['from_point']} to {change['to_point']})" * (len(names) > 1)
        what = f"becomes {change['to_option']}" if change["change"] == "option" else change["change"]
        steps.setdefault(step, []).append(f"{change['site']} {what}")
    page.heading("Where the design changes" if steps else "The design does not change.")
    if steps:
        page.table(("", ""), [(step, _names(changes)) for step, changes in steps.items()], names=2)
    page.line()
    page.line(f"Open throughout: {_names(summary['always_open'])}.")


STUDIES: dict[str, Callable[[Page, Result], None]] = {
    "saa": _saa,
    "pareto": _pareto,
    "simulate": _simulate,
    "stress": _stress,
    "compare": _compare,
    "sweep": _sweep,
}
