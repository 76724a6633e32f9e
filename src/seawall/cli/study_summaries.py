"""Each study's findings, in a few lines and a table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from seawall.api.result import Result
from seawall.cli.terminal import Page
from seawall.results.labels import Labels
from seawall.text import BLANK, abridged, amount, counted, gap, percent

_MOST_NAMES = 12
_MOST_POINTS = 40
_MOST_FAILURES = 10
Record = Mapping[str, Any]


def _labels(result: Result) -> Labels:
    return Labels.of(result.summary["settings"])


def _names(names: Iterable[str]) -> str:
    return abridged(names, _MOST_NAMES) or "none"


def _sites(design: Sequence[Record]) -> str:
    return _names(
        f"{entry['site']} ({entry['option']})" if entry["option"] else entry["site"] for entry in design
    )


def _unless_solved(part: Record) -> str:
    return "" if part["status"] in ("optimal", "feasible") else part["status"].replace("_", " ")


def _span(low: float | None, high: float | None) -> str:
    return BLANK if low is None and high is None else f"{amount(low)} to {amount(high)}"


def _sampling_done(summary: Record, replications: pd.DataFrame) -> str:
    """Of a study that was cut short, this is less than was asked for."""
    solved = counted(replications["objective"].notna().sum(), "replication")
    fresh = f", and {counted(summary['evaluation_samples'], 'fresh draw')}" if summary["upper"] else ""
    return f"{solved} of {counted(summary['samples'], 'draw')}{fresh}"


def _saa(page: Page, result: Result) -> None:
    summary = result.summary
    page.heading(f"The true optimum, with {percent(summary['confidence'])} confidence")
    if summary["interval"]:
        low, high = map(_labels(result).money, summary["interval"])
        page.line(f"  {low} to {high}, a width of {gap(summary['gap'])}")
    else:
        page.line("  Too few samples were finished to bound it.")
    page.line()
    labels = {"lower": "Lower bound on the optimum", "upper": "Cost of the design below"}
    rows = [
        (label, amount(side["mean"]), _span(side["low"], side["high"]))
        for key, label in labels.items()
        if (side := summary[key])
    ]
    page.table(("", "estimate", "interval"), rows)
    page.line(f"  From {_sampling_done(summary, result.tables['saa_replications'])}.")
    page.heading(f"Open {counted(len(summary['design']), 'site')}")
    page.line(f"  {_sites(summary['design'])}")


def _pareto(page: Page, result: Result) -> None:
    summary = result.summary
    labels = _labels(result)
    against = summary.get("against") or "non_resiliency"
    name = "CO2" if against == "co2" else "non-resiliency"
    page.heading(f"Cost against {name}")
    rows = [
        (
            str(number), amount(point[against]), amount(point["objective"]), gap(point["gap"]),
            percent(point.get("fill_rate")), str(len(point["design"])),
        )
        for number, point in enumerate(summary["points"], 1)
    ]  # fmt: skip
    measure = labels.in_co2(name) if against == "co2" else name
    heads = ("point", measure, labels.in_money("objective"), "gap", "demand served", "open sites")
    page.table(heads, rows, most=_MOST_POINTS)
    last_serving = summary.get("last_serving_point")
    if last_serving and last_serving < len(rows):
        page.line()
        page.line(f"The points after {last_serving} get there by giving up demand.")


def _simulate(page: Page, result: Result) -> None:
    summary = result.summary
    designs = result.summary["designs"]
    page.heading(_labels(result).in_money(f"Total cost over {counted(summary['runs'], 'run')}"))
    measures = {"mean": "mean", "std": "std", "p95": "95% below", "cvar": "CVaR"}
    rows = [
        (d["name"], *(amount(d[key]["value"]) for key in measures), percent(d["fill_rate"]["value"]))
        for d in designs
    ]
    page.table(("design", *measures.values(), "demand served"), rows)
    page.line()
    level = f"{percent(summary['confidence'])} interval"
    first = designs[0]
    page.line(f"Mean of {first['name']}: {_estimate(first['mean'], level)}.")
    for design in designs[1:]:
        difference = design["difference"]
        if difference["value"] is not None:
            clear = (difference["low"] or 0) > 0 or (difference["high"] or 0) < 0
            chance = "" if clear else ", which may be chance"
            page.line(f"{design['name']} less {first['name']}: {_estimate(difference, level)}{chance}.")


def _estimate(measure: Record, level: str) -> str:
    return f"{amount(measure['value'])} ({level}: {_span(measure['low'], measure['high'])})"


def _failures(page: Page, result: Result, kind: str, title: str, name: Callable[[Record], str]) -> None:
    rows = result.summary[kind]
    if not rows:
        return
    labels = _labels(result)
    has_periods = result.network.periods > 1
    page.heading(f"{title}, worst first (times in {labels.period_noun}s)")
    cells = [
        (
            name(row),
            labels.period(row["start"]) if has_periods and row.get("start") else "",
            "for ever" if row["time_to_survive"] is None else amount(row["time_to_survive"]),
            amount(row["time_to_recover"]),
            amount(row["lost_units"]),
            amount(row["cost_increase"]),
            "at risk" if row["at_risk"] else "",
        )
        for row in rows
    ]
    heads = (
        "if this fails",
        "in",
        "survives",
        "recovers",
        f"{labels.unit} lost",
        labels.in_money("extra cost"),
        "",
    )
    page.table(heads, cells, names=2, most=_MOST_FAILURES)


def _lane_name(row: Record) -> str:
    return f"{row['origin']} to {row['destination']} {row['route'] or ''}".strip()


def _stress(page: Page, result: Result) -> None:
    summary = result.summary
    _failures(page, result, "sites", "Sites", lambda row: str(row["site"]))
    _failures(page, result, "lanes", "Lanes", _lane_name)
    _failures(page, result, "pairs", "Pairs of sites", lambda row: f"{row['site']} + {row['other_site']}")
    page.line()
    if summary["at_risk"]:
        page.line(f"Demand goes unmet if one of these fails: {_names(summary['at_risk'])}.", "bold")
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
    money = _labels(result).money
    objective = _labels(result).in_money("objective")
    page.table(("case", "", objective, "dearer by", "demand served", "sites"), rows, names=2)
    page.line()
    extra, avoided = summary["extra_normal_cost"], summary["loss_avoided"]
    if extra is not None and avoided is not None:
        page.line(
            "Against the design that is blind to disruption, "
            f"resilience {'costs' if extra >= 0 else 'saves'} {money(abs(extra))} in normal times and "
            f"{'avoids' if avoided >= 0 else 'adds'} an expected loss of {money(abs(avoided))}."
        )
    for key, label in (
        ("value_of_stochastic_solution", "Value of the stochastic solution"),
        ("value_of_perfect_information", "Value of perfect information"),
        ("value_of_warning", f"Value of one {_labels(result).period_noun}'s warning"),
    ):
        if (value := summary.get(key)) and value["value"] is not None:
            doubt = ", within the gaps" if value["within_gaps"] else ""
            page.line(f"{label}: {money(value['value'])}{doubt}.")


def _value(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value).lower()


def _sweep(page: Page, result: Result) -> None:
    summary = result.summary
    names = list(result.summary["vary"])
    page.heading(counted(len(summary["points"]), "point"))
    rows = [
        (
            *(_value(p["values"][name]) for name in names), _unless_solved(p), amount(p["objective"]),
            gap(p["gap"]), percent(p["fill_rate"]), amount(p["open_sites"]),
        )
        for p in summary["points"]
    ]  # fmt: skip
    objective = _labels(result).in_money("objective")
    page.table(
        (*names, "", objective, "gap", "demand served", "sites"),
        rows,
        names=len(names) + 1,
        most=_MOST_POINTS,
    )
    steps: dict[str, list[str]] = {}
    for change in summary["changes"]:
        step = f"{change['name']} {_value(change['from_value'])} to {_value(change['to_value'])}"
        if len(names) > 1:
            step += f" (point {change['from_point']} to {change['to_point']})"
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
