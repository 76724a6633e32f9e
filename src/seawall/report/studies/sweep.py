"""How the cost and the design answer to the values that were varied."""

import statistics
from itertools import cycle
from typing import Any

import numpy as np

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, Table, table
from seawall.report.charts import (
    NAVY,
    ORANGE,
    SERIES,
    axis,
    hovering,
    name_axis,
    plot,
    scatter,
    share_axis,
    tip,
)
from seawall.report.studies.common import changes, finding, status_column
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome
from seawall.studies.axes import is_factor, rule_cell

Point = dict[str, Any]
_MOST_LINES = 12
_MOST_SITES = 40
_MOST_POINTS = 60
_MOST_UNFOLDED = 12
_MOST_ACROSS = 24
"""So many values, or full-sized markers, fit along an axis."""


def _value(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)
    if is_factor(name):
        return f"\N{MULTIPLICATION SIGN}{value:,.10g}"
    return words.percent(value) if name.endswith("_share") else f"{value:,.10g}"


def _title(name: str) -> str:
    cell = rule_cell(name)
    if cell is not None:
        return f"{cell[1]} of {words.in_quotes(cell[0])}"
    table_name, _, column = name.partition(".")
    return f"{column} in {table_name}" if is_factor(name) else name


def _setting(point: Point, names: list[str]) -> str:
    return ", ".join(f"{_title(name)} {_value(name, point['values'][name])}" for name in names)


def section(outcome: Outcome) -> Section:
    summary = outcome.summary
    labels = Labels.of(summary["settings"])
    names = list(summary["vary"])
    points = summary["points"]
    solved = [point for point in points if point["objective"] is not None]
    blocks: list[Chart | Table] = [_costs(summary["vary"], points, labels), *_sites(names, solved)]
    columns = [
        Column("Point", [point["point"] for point in points], str),
        *(
            Column(_title(name), [_value(name, point["values"][name]) for point in points], str)
            for name in names
        ),
        Column(labels.in_money("Objective"), [point["objective"] for point in points]),
        Column("Investment", [point["investment"] for point in points]),
        Column("Demand served", [point["fill_rate"] for point in points], words.percent),
        Column("Mean distance", [point.get("mean_distance") for point in points], optional=True),
        Column(labels.in_co2("CO2"), [point.get("co2") for point in points], optional=True),
        Column("Sites open", [point["open_sites"] for point in points]),
        Column("Gap", [point["gap"] for point in points], words.gap),
        status_column(point["status"] for point in points),
    ]
    blocks += [
        *_changes(summary),
        table("All points", columns, source="sweep", folded=len(points) > _MOST_UNFOLDED),
    ]
    text = [f"Open throughout: {words.joined(summary['always_open'], 12)}."]
    if summary["never_open"]:
        text[0] += f" Never open: {words.joined(summary['never_open'], 8)}."
    unsolved = f"{len(points) - len(solved):,} of the {len(points):,} points have no design."
    return finding(
        _lead(names, solved, labels),
        text=text,
        blocks=blocks,
        cautions=[unsolved] if len(solved) < len(points) else [],
    )


def _lead(names: list[str], solved: list[Point], labels: Labels) -> str:
    designs = {frozenset((entry["site"], entry["option"]) for entry in point["design"]) for point in solved}
    low, high = (labels.money(end(point["objective"] for point in solved)) for end in (min, max))
    cost = f"stays at {low}" if low == high else f"runs from {low} to {high}"
    design = (
        "the design stays the same" if len(designs) == 1 else f"there are {len(designs):,} different designs"
    )
    verb = "varies" if len(names) == 1 else "vary"
    return f"As {words.joined(map(_title, names))} {verb}, the cost {cost}, and {design}."


def _costs(vary: dict[str, list[Any]], points: list[Point], labels: Labels) -> Chart:
    """A rule, or else the name with most values, runs along the axis. Each mix of the others is a line."""
    along = max(vary, key=lambda name: (rule_cell(name) is not None, len(vary[name])))
    is_rule = rule_cell(along) is not None
    others = [name for name in vary if name != along]
    values = vary[along]
    lines: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: point["values"][along] if is_rule else 0):
        lines.setdefault(_setting(point, others), []).append(point)
    traces = []
    looks = zip(
        list(lines.items())[:_MOST_LINES],
        cycle(SERIES),
        cycle(("circle", "square", "diamond", "triangle-up")),
    )
    for (name, line), colour, symbol in looks:
        tips = (tip(_setting(p, list(vary)), f"Objective {words.amount(p['objective'])}") for p in line)
        x = [p["values"][along] if is_rule else values.index(p["values"][along]) for p in line]
        y = [p["objective"] for p in line]
        style = {
            "line": {"color": colour, "width": 2},
            "marker": {"color": colour, "size": 9, "symbol": symbol},
        }
        traces.append(scatter(x, y, "lines+markers", name, **style, **hovering(tips)))
    x_axis = name_axis([_value(along, value) for value in values], _title(along), down=False)
    title = "Cost"
    caption = "The values are spaced evenly, in the order given."
    if is_rule:
        x_axis = (share_axis if along.endswith("_share") else axis)(_title(along), zeroline=False)
        title = "Cost against service"
        caption = "Each point is the best design under that value of the rule."
    if len(lines) > _MOST_LINES:
        caption += f" Only the first {_MOST_LINES} of {len(lines):,} lines are drawn."
    return Chart(
        "sweep", title, plot(traces, x_axis, axis(labels.in_money("Objective"), zeroline=False)), caption
    )


def _sites(names: list[str], solved: list[Point]) -> list[Chart]:
    points = solved[:_MOST_POINTS]
    designs = [{entry["site"]: entry["option"] for entry in point["design"]} for point in points]
    every = list(dict.fromkeys(site for design in designs for site in design))
    steady = {site for site in every if len({design.get(site) for design in designs}) == 1}
    sites = sorted(every, key=lambda site: site in steady)[:_MOST_SITES]
    if not sites:
        return []
    spelt = len(names) == 1 or len(points) * len(names) <= _MOST_ACROSS
    ticks = [
        ", ".join(_value(n, p["values"][n]) for n in names) if spelt else str(p["point"]) for p in points
    ]
    figure = _grid(sites, designs, [_setting(point, names) for point in points])
    figure["layout"]["xaxis"] = name_axis(
        ticks, ", ".join(map(_title, names)) if spelt else "Point", down=False
    )
    caption = "Sites that change come first."
    if len(every) > len(sites) or len(solved) > len(points):
        caption += " Only a part is drawn; sweep_designs.csv has all."
    return [Chart("sweep_sites", "Which sites are open", figure, caption)]


def _grid(sites: list[str], designs: list[dict[str, str]], settings: list[str]) -> Figure:
    usual = {s: statistics.mode(design[s] for design in designs if s in design) for s in sites}
    cells = [
        (x, y, site, d[site]) for x, d in enumerate(designs) for y, site in enumerate(sites) if site in d
    ]
    traces = []
    for name, other, colour, symbol in (
        ("Open", False, NAVY, "square"),
        ("Open, with another option", True, ORANGE, "diamond"),
    ):
        if own := [cell for cell in cells if (cell[3] != usual[cell[2]]) == other]:
            tips = (tip(site, option, settings[x]) for x, _, site, option in own)
            marker = {"symbol": symbol, "color": colour, "size": 13 if len(designs) <= _MOST_ACROSS else 8}
            x, y = np.array([cell[:2] for cell in own]).T
            traces.append(scatter(x, y, "markers", name, marker=marker, **hovering(tips)))
    return plot(traces, {}, name_axis(sites) | {"showgrid": True}, 80 + 24 * len(sites))


def _changes(summary: dict[str, Any]) -> list[Table]:
    points = {point["point"]: point for point in summary["points"]}
    names = list(summary["vary"])
    steps = list(dict.fromkeys((c["name"], c["from_point"], c["to_point"]) for c in summary["changes"]))
    rows = [
        (
            f"{_setting(points[a], [name])} to {_value(name, points[b]['values'][name])}",
            _setting(points[a], [other for other in names if other != name]),
            changes(points[a]["design"], points[b]["design"]),
        )
        for name, a, b in steps
    ]
    columns = [
        Column(title, [row[n] for row in rows], str, optional=True)
        for n, title in enumerate(("From", "With", "The design"))
    ]
    return [table("Where the design changes", columns, source="sweep_changes")] if rows else []
