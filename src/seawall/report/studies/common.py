"""What the sections of several studies share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from seawall import text as words
from seawall.report.blocks import Column, Figure, Section
from seawall.report.charts import Trace, axis, height_of_rows, hovering, name_axis, plot, scatter, tip

Design = Sequence[Mapping[str, str]]

_INTERVAL_HEIGHT = 52
_STATUSES = {
    "optimal": "", "feasible": "above gap", "infeasible": "infeasible", "no_solution": "none found",
    "unverified": "failed its check", "refused": "input refused", "not_run": "not run",
}  # fmt: skip


def finding(lead: str, **parts: Any) -> Section:
    """A study's section, yet to be named."""
    return Section("", "", lead, **parts)


def status_column(statuses: Iterable[str]) -> Column:
    """Blank for a part that reached the gap, and left out if all did."""
    return Column("Status", [_STATUSES.get(status, status) for status in statuses], str, optional=True)


def site_list(design: Design | None, most: int = 8) -> str:
    return words.joined((entry["site"] for entry in design), most) if design else ""


def changes(before: Design, after: Design) -> str:
    """How one design differs from another: "adds A; drops B; changes the option at C"."""
    old, new = ({entry["site"]: entry["option"] for entry in design} for design in (before, after))
    groups = {
        "adds": [site for site in new if site not in old],
        "drops": [site for site in old if site not in new],
        "changes the option at": [site for site in new if site in old and new[site] != old[site]],
    }
    return "; ".join(f"{verb} {words.joined(sites, 4)}" for verb, sites in groups.items() if sites)


def interval(row: int, name: str, low: float, middle: float, high: float, colour: str) -> list[Trace]:
    """A range with a dot in it, for an `interval_chart`."""
    facts = tip(name, words.amount(middle), f"Range {words.amount(low)} to {words.amount(high)}")
    return [
        scatter([low, high], [row, row], "lines", line={"color": colour, "width": 8}, opacity=0.35),
        scatter(
            [middle], [row], "markers+text", marker={"color": colour, "size": 12},
            text=[words.amount(middle)], textposition="top center", cliponaxis=False, **hovering([facts]),
        ),
    ]  # fmt: skip


def interval_chart(rows: Sequence[str], traces: Sequence[Trace], title: str) -> Figure:
    return plot(
        traces, axis(title, zeroline=False), name_axis(rows), height_of_rows(len(rows), _INTERVAL_HEIGHT)
    )
