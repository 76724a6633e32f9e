"""Aldrighetti, Battini and Ivanov (2021): Table 2, with and without protection and repair."""

from collections.abc import Iterator

import numpy as np

from experiments.effects import Effect
from experiments.findings import Finding, Row, beside, change, lines
from experiments.lab import Lab, Run, Tables, undisrupted, with_columns, with_settings, without
from seawall.examples import aldrighetti

TITLE = "Aldrighetti et al. (2021)"
PAGE = "rabbani-aldrighetti.md"
GAP = 0.002
SECONDS = 15
BOUND_SECONDS = 45
"""For a case without actions, whose bound decides whether a saving is proven."""
SAME_SITES_GAP = 0.001
PAPER_SAVINGS = {
    (1, 0.2): "-0.2 to -0.1",
    (1, 0.6): "-2.6 to -0.8",
    (1, 1.0): "-5.9 to -2.3",
    (2, 0.2): "-0.3 to -0.1",
    (2, 0.6): "-3.4 to -1.1",
    (2, 1.0): "-7.1 to -4.7",
}
"""By the number of failures and their severity: the range in percent over the three durations."""
DURATIONS = (1, 5, 9)


def _network(lab: Lab, failures: int = 1, severity: float = 1.0, duration: int = 1) -> Tables:
    size, shape = ("3x5", {"levels": 2, "periods": 5}) if lab.quick else ("21x48", {})
    network = aldrighetti.generate(size, lab.seed, severity=severity, **shape)
    return with_settings(network, max_failures=failures, failure_duration=duration)


def _without_actions(network: Tables) -> Tables:
    return without(network, "repairs") | {"options": network["options"].query("protection == 0")}


def _on_sites_of(run: Run, network: Tables) -> Tables:
    """The network in which only the sizes, the protection and the plans are left to choose."""
    is_open = network["sites"]["site"].isin([row["site"] for row in run.design])
    return with_columns(network, "sites", status=np.where(is_open, "open", "closed"))


def _row(run: Run, calm: Run) -> Row:
    row = {"Over no disruption %": change(run["objective"], calm["objective"])}
    if not run.design:
        return row
    design, chance = run.table("design"), run.table("scenarios").set_index("scenario")["probability"]
    step = aldrighetti.PROTECTIONS["protection"][1]
    return row | {
        "Investment": run["investment"],
        "Sites": len(design),
        "Capacity": design["capacity"].sum(),
        "Protection levels": round(design["protection"].sum() / step),
        "Expected repairs": sum(r["cost"] * chance[r["scenario"]] for r in run.tables.get("repairs", ())),
    }


def _case(lab: Lab, failures: int, severity: float, calm: Run) -> tuple[list[Row], list[Effect]]:
    """One kind of disruption without actions, and with them at each duration."""
    label, paper = f"N = {failures}, severity {severity:g}", PAPER_SAVINGS[failures, severity]
    network = _without_actions(_network(lab, failures, severity))
    bare = lab.solve(f"{label}, no actions", network, GAP, BOUND_SECONDS)
    if not bare.design:
        return [], []
    bare_there = lab.solve(f"{label}, its sites", _on_sites_of(bare, network), SAME_SITES_GAP, SECONDS)
    bare = bare.improved_by(bare_there)
    rows = [{"Case": label, "Duration": "no actions"} | beside(bare, bare) | _row(bare, calm)]
    effects = []
    for duration in (1, 2) if lab.quick else DURATIONS:
        network, column = _network(lab, failures, severity, duration), f"duration {duration}"
        there = lab.solve(
            f"{label}, {column}, same sites", _on_sites_of(bare, network), SAME_SITES_GAP, SECONDS
        )
        run = lab.solve(f"{label}, {column}", network, GAP, SECONDS).improved_by(there)
        rows.append(
            {"Case": label, "Duration": duration}
            | beside(run, bare, "Against no actions %")
            | _row(run, calm)
        )
        effects += [
            Effect("aldrighetti", label, column, run.over(bare).within(high=0), paper),
            Effect("aldrighetti-same-sites", label, column, there.over(bare_there).within(high=0)),
        ]
    return rows, effects


def table2(lab: Lab) -> Iterator[Finding]:
    calm = lab.solve("no disruption", _without_actions(undisrupted(_network(lab))), GAP, SECONDS)
    rows: list[Row] = []
    effects: list[Effect] = []
    for failures, severity in [(1, 1.0)] if lab.quick else PAPER_SAVINGS:
        own_rows, own_effects = _case(lab, failures, severity, calm)
        rows += own_rows
        effects += own_effects
    drawn = [row for row in rows if "Against no actions %" in row]
    yield Finding(
        "Table 2: with and without protection and repair",
        "Without actions a loss lasts to the end. Protection levels are summed over the open sites. "
        "Proven says that the bounds rule out the cost without actions.",
        rows,
        [
            lines("The cost of disruption", drawn, "Duration", "Over no disruption %", "Case"),
            lines("What protection and repair save", drawn, "Duration", "Against no actions %", "Case"),
        ],
        effects,
    )


EXPERIMENTS = {"table2": table2}
