"""Aldrighetti, Battini and Ivanov (2021): Table 2, with and without protection and repair."""

from collections.abc import Iterator
from itertools import product

from experiments.findings import Finding, Row, beside, change, lines
from experiments.lab import Lab, Run, Tables, undisrupted, with_settings, without
from seawall.examples import aldrighetti

TITLE = "Aldrighetti et al. (2021)"
GAP, SECONDS = 1e-2, 8


def _network(lab: Lab, failures: int = 1, severity: float = 1.0, duration: int = 1) -> Tables:
    size, shape = ("3x5", {"levels": 2, "periods": 5}) if lab.quick else ("21x48", {})
    network = aldrighetti.generate(size, lab.seed, severity=severity, **shape)
    return with_settings(network, max_failures=failures, failure_duration=duration)


def _bare(network: Tables) -> Tables:
    return without(network, "repairs") | {"options": network["options"].query("protection == 0")}


def _row(run: Run, calm: Run) -> Row:
    row = {
        "Cost": run["objective"],
        "Gap %": run["gap"],
        "Over calm %": change(run["objective"], calm["objective"]),
    }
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


def table2(lab: Lab) -> Iterator[Finding]:
    counts, severities, durations = (
        ((1,), (1.0,), (2, 1)) if lab.quick else ((1, 2), (0.2, 0.6, 1.0), (9, 5, 1))
    )
    calm = lab.solve("no disruption", _bare(undisrupted(_network(lab))), GAP / 10, SECONDS)
    bare_rows, full_rows = [{"N": 0, "Severity": 0, **_row(calm, calm)}], list[Row]()
    for count, severity in product(counts, severities):
        keys, label = {"N": count, "Severity": severity}, f"N {count}, severity {severity}"
        bare = lab.solve(f"{label}, no actions", _bare(_network(lab, count, severity)), GAP, 2 * SECONDS)
        bare_rows.append(keys | _row(bare, calm))
        harder, rows = [bare], list[Row]()
        for duration in durations:
            network, name = _network(lab, count, severity, duration), f"{label}, duration {duration}"
            run = lab.challenged(name, network, lab.solve(name, network, GAP, SECONDS), harder, SECONDS)
            harder.append(run)
            rows.insert(
                0, keys | {"Duration": duration} | _row(run, calm) | beside(run, bare, "Against no actions %")
            )
        full_rows += rows
    yield Finding(
        "Table 2: no resilience actions",
        "No protection and no repair, so a loss lasts to the end. The first row is the calm network, with no "
        "disruption.",
        bare_rows,
    )
    series = [row | {"Series": f"N = {row['N']}, severity {row['Severity']}"} for row in full_rows]
    yield Finding(
        "Table 2: with protection and repair",
        "Protection levels are summed over the open sites. Where a solve ends above the cost of a harder "
        "case, that "
        "case's design is tried as well. Proven says that the bounds rule out the cost without actions.",
        full_rows,
        [
            lines("The cost of disruption", series, "Duration", "Over calm %", "Series"),
            lines("What protection and repair save", series, "Duration", "Against no actions %", "Series"),
        ],
    )


EXPERIMENTS = {"table2": table2}
