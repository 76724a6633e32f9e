"""Rabbani, Farrokhi-Asl, Karimi and Ghavamifar (2020): three cases, and sweeps of loss and reinforcement."""

from collections.abc import Iterator

from experiments.findings import Finding, Row, beside, lines
from experiments.lab import Lab, Run, Tables, without
from seawall.examples import rabbani

TITLE = "Rabbani et al. (2020)"
GAP, SECONDS = 1e-4, 20


def _network(lab: Lab, **shifts: float) -> Tables:
    return rabbani.generate(lab.seed, periods=2 if lab.quick else 12, **shifts)


def _centres(run: Run) -> str:
    return ", ".join(f"{row['site']} {row['option']}".strip() for row in run.design if row["site"][0] != "M")


def _responses(case: str, run: Run) -> Iterator[Row]:
    for scenario in rabbani.SCENARIOS["scenario"]:
        repairs, stock = (
            [r for r in run.tables.get(t, ()) if r["scenario"] == scenario] for t in ("repairs", "stock")
        )
        yield {
            "Case": case,
            "Scenario": scenario,
            "Reinforced (site, period)": ", ".join(f"({r['site']}, {r['start']})" for r in repairs) or "none",
            "Stock, summed over periods": sum(row["quantity"] for row in stock),
        }


def cases(lab: Lab) -> Iterator[Finding]:
    network = _network(lab)
    blind = lab.solve("blind to disruption", without(network, "disruptions", "repairs"), GAP, SECONDS)
    runs = {
        "1: every strategy": (first := lab.solve("case 1", network, GAP, SECONDS)),
        "2: no reinforcement": lab.solve("case 2", without(network, "repairs"), GAP, SECONDS),
        "3: sites chosen blind": lab.evaluate("case 3", network, blind, GAP, SECONDS),
    }
    yield Finding(
        "Tables III to V: the three cases",
        f"Case 3 costs the design that is best without disruption (gap {blind['gap']:.3%}); the table's "
        "gap is "
        "that of the costing. Proven says that the bounds rule out equal costs.",
        [{"Case": case, "DCs": _centres(run), **beside(run, first)} for case, run in runs.items()],
    )
    yield Finding(
        "Tables III to V: the responses",
        "Each unreliable DC is hit once in one scenario and twice in the other.",
        [row for case, run in runs.items() for row in _responses(case[0], run)],
    )


def _sweep(lab: Lab, shift: str, column: str, low: float) -> list[Row]:
    steps = (0.0, 0.2) if lab.quick else (0.0, 0.05, 0.1, 0.15, 0.2)
    runs = {
        step: lab.solve(f"{shift} {step}", _network(lab, **{shift: step}), GAP, SECONDS) for step in steps
    }
    return [
        {
            column: f"{low + step:.2f} to {low + step + 0.05:.2f}",
            "DCs": _centres(run),
            "Reinforcements": len(run.tables.get("repairs", ())),
            **beside(run, runs[0.0]),
        }
        for step, run in runs.items()
    ]


def loss(lab: Lab) -> Iterator[Finding]:
    column = "Loss at a basic DC"
    rows = _sweep(lab, "more_loss", column, 0.35)
    method = "A strong DC loses 0.20 less. Every draw is shifted by the same step; nothing else changes."
    yield Finding(
        "Table VI: the share that a hit takes", method, rows, [lines("Figure 3", rows, column, "Cost")]
    )


def reinforcement(lab: Lab) -> Iterator[Finding]:
    column = "Share added"
    rows = _sweep(lab, "more_gain", column, 0.2)
    method = "Every draw is shifted by the same step; nothing else changes."
    title = "Table VII: the share that a reinforcement adds"
    yield Finding(title, method, rows, [lines("Figure 4", rows, column, "Cost")])


EXPERIMENTS = {"cases": cases, "loss": loss, "reinforcement": reinforcement}
