"""Rabbani, Farrokhi-Asl, Karimi and Ghavamifar (2020): three cases, and sweeps of loss and reinforcement."""

from collections.abc import Iterator

from experiments.effects import Effect, Interval
from experiments.findings import Finding, Row, beside, lines
from experiments.lab import Lab, Run, Tables, undisrupted, with_late_disruptions, with_settings, without
from seawall.examples import rabbani

TITLE = "Rabbani et al. (2020)"
PAGE = "rabbani-aldrighetti.md"
GAP = 1e-4
SECONDS = 30


def _network(lab: Lab, **shifts: float) -> Tables:
    return rabbani.generate(lab.seed, periods=2 if lab.quick else 12, **shifts)


def _effect(row: str, change: Interval, paper: str = "") -> Effect:
    return Effect("rabbani", row, "ours", change, paper)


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


def _three_cases(lab: Lab, network: Tables, calm: Tables) -> dict[str, Run]:
    blind = lab.solve("blind to disruption", calm, GAP, SECONDS)
    return {
        "1: every strategy": lab.solve("case 1", network, GAP, SECONDS),
        "2: no reinforcement": lab.solve("case 2", without(network, "repairs"), GAP, SECONDS),
        "3: sites chosen blind": lab.evaluate("case 3", network, blind, GAP, SECONDS),
    }


def cases(lab: Lab) -> Iterator[Finding]:
    network = _network(lab)
    runs = _three_cases(lab, network, without(network, "disruptions", "repairs"))
    first, second, third = runs.values()
    yield Finding(
        "Tables III to V: the three cases",
        "Case 3 costs the design that is best without disruption. "
        "Proven says that the bounds rule out equal costs.",
        [{"Case": case, "DCs": _centres(run), **beside(run, first)} for case, run in runs.items()],
        effects=[
            _effect("No reinforcement (Table IV)", second.over(first).within(low=0), "+0.32"),
            _effect("Sites chosen blind to disruption (Table V)", third.over(first).within(low=0), "+2.53"),
        ],
    )
    yield Finding(
        "Tables III to V: the responses",
        "Each unreliable DC is hit once in one scenario and twice in the other.",
        [row for case, run in runs.items() for row in _responses(case[0], run)],
    )


def _sweep(lab: Lab, shift: str, column: str, low: float) -> tuple[list[Row], Interval]:
    """A row for each step, and the change from the first step to the last."""
    steps = (0.0, 0.2) if lab.quick else (0.0, 0.05, 0.1, 0.15, 0.2)
    runs = {
        step: lab.solve(f"{shift} {step}", _network(lab, **{shift: step}), GAP, SECONDS) for step in steps
    }
    rows = [
        {
            column: f"{low + step:.2f} to {low + step + 0.05:.2f}",
            "DCs": _centres(run),
            "Reinforcements": len(run.tables.get("repairs", ())),
            **beside(run, runs[0.0]),
        }
        for step, run in runs.items()
    ]
    return rows, runs[steps[-1]].over(runs[0.0])


def loss(lab: Lab) -> Iterator[Finding]:
    column = "Loss at a basic DC"
    rows, change = _sweep(lab, "more_loss", column, 0.35)
    yield Finding(
        "Table VI: the share that a disruption takes",
        "A strong DC loses 0.20 less. Every draw is shifted by the same step; nothing else changes.",
        rows,
        [lines("Figure 3", rows, column, "Cost")],
        [_effect("The share lost is 0.2 higher (Table VI)", change, "+0.80")],
    )


def reinforcement(lab: Lab) -> Iterator[Finding]:
    column = "Share added"
    rows, change = _sweep(lab, "more_gain", column, 0.2)
    yield Finding(
        "Table VII: the share that a reinforcement adds",
        "Every draw is shifted by the same step; nothing else changes.",
        rows,
        [lines("Figure 4", rows, column, "Cost")],
        [_effect("The share that reinforcement adds is 0.2 higher (Table VII)", change, "-0.41")],
    )


def surprise(lab: Lab) -> Iterator[Finding]:
    late = with_late_disruptions(_network(lab))
    foreseen = lab.solve("late disruptions", late, GAP, SECONDS)
    runs = _three_cases(lab, with_settings(late, foresight=False), undisrupted(late))
    first, second, third = runs.values()
    yield Finding(
        "The three cases without foresight",
        "Demand is the same in every scenario, and the first third of the horizon has no disruption. "
        "The first row is case 1 with foresight.",
        [
            {"Case": case, "DCs": _centres(run), **beside(run, foreseen)}
            for case, run in ({"With foresight": foreseen} | runs).items()
        ],
        effects=[
            _effect("No foresight", first.over(foreseen).within(low=0)),
            _effect("No reinforcement, without foresight", second.over(first).within(low=0)),
            _effect("Sites chosen blind, without foresight", third.over(first).within(low=0)),
        ],
    )


EXPERIMENTS = {"cases": cases, "loss": loss, "reinforcement": reinforcement, "surprise": surprise}
