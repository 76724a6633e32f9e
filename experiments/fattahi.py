"""Fattahi, Govindan and Maihami (2020): Tables 3 to 7 and Figures 5 to 9."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go

from experiments.findings import Finding, Row, bars, change, chart, lines
from experiments.lab import Lab, Run, Tables, undisrupted, with_columns, with_settings
from seawall.examples import fattahi, iran

TITLE = "Fattahi et al. (2020)"
GAP = 1e-2
SIZES = fattahi.SIZES | {"tiny": (4, 5, 1, 3)}
SECONDS = {"Iran": 12, "tiny": 3, "P3": 3, "P5": 5, "P6": 5, "P9": 8, "P12": 12}
"""For one solve."""
TEST_SEED = 1_000_003
"""Of the draws on which designs are compared, which no design has seen."""


def _names(lab: Lab, *names: str) -> tuple[str, ...]:
    return ("tiny",) if lab.quick else names


def _case(lab: Lab) -> str:
    return _names(lab, "Iran")[0]


def _network(lab: Lab, name: str, samples: int | None = None, **risks: float) -> Tables:
    if name == "Iran":
        network = iran.generate(lab.seed)
    else:
        network = fattahi.instance(SIZES[name], lab.seed, hazards=True, **risks)
    return with_settings(network, samples=samples or lab.count(3, 40, 40))


def _blind(lab: Lab, name: str) -> Run:
    return lab.solve(f"{name}, weight 0", undisrupted(_network(lab, name)), GAP / 2, SECONDS[name])


def _solved(lab: Lab, name: str, label: str = "weight 1", **settings: Any) -> Run:
    return lab.solve(f"{name}, {label}", with_settings(_network(lab, name), **settings), GAP, SECONDS[name])


def _tested(lab: Lab, name: str, run: Run, draws: int) -> Run:
    network = with_settings(_network(lab, name, draws), seed=TEST_SEED)
    return lab.evaluate(f"{name} on {draws} fresh draws", network, run, GAP, SECONDS[name])


def _increases(run: Run) -> np.ndarray:
    """The increase in cost in each draw."""
    if not run.design:
        return np.array([np.nan])
    table = run.table("scenarios")
    return np.repeat(
        table["increase"].to_numpy(), (table["probability"] * run["settings"]["samples"]).round().astype(int)
    )


def _sampling(lab: Lab) -> tuple[int, int, int]:
    return lab.count(3, 20, 40), lab.count(2, 4, 10), lab.count(6, 200, 400)


def _saa(lab: Lab, name: str) -> Run:
    samples, replications, fresh = _sampling(lab)
    options = {"replications": replications, "evaluation_samples": fresh}
    return lab.run(
        "saa", name, _network(lab, name, samples), GAP, 1.25 * replications * SECONDS[name], **options
    )


def _sampled(lab: Lab) -> str:
    return "K = {}, M = {} and K' = {} (the paper: 40, 10 and 400).".format(*_sampling(lab))


def _worst_gap(saa: Run) -> float:
    return max(
        (row["gap"] for row in saa.tables.get("saa_replications", ()) if row["gap"] is not None),
        default=np.nan,
    )


def saa(lab: Lab) -> Iterator[Finding]:
    run, row = _saa(lab, _case(lab)), dict[str, Any]()
    for side in ("lower", "upper"):
        ends = run.summary.get(side) or {}
        row |= {f"{side.title()}, {end}": ends.get(end) for end in ("mean", "low", "high")}
    yield Finding(
        f"Table 3: sample average approximation on {_case(lab)}",
        f"{_sampled(lab)} Intervals are at 95%. The lower one is of proven bounds, so the solves' gaps "
        "widen it.",
        [row | {"Interval's width %": run["gap"], "Worst solve's gap %": _worst_gap(run)}],
    )


def _weights(lab: Lab, weights: tuple[float, ...]) -> tuple[list[Row], dict[float, Run], str]:
    name, draws = _case(lab), lab.count(6, 150, 150)
    runs = {
        w: _solved(lab, name, f"weight {w:g}", **({} if w == 1 else {"resilience_weight": w}))
        if w
        else _blind(lab, name)
        for w in weights
    }
    tests = {weight: _tested(lab, name, run, draws) for weight, run in runs.items()}
    rows = [
        {
            "Weight": weight,
            "Yearly cost": run.yearly,
            "Gap %": run["gap"],
            "Metric": tests[weight]["expected_increase"],
            "Of it, damage": tests[weight]["expected_damage"],
            "Standard deviation": _increases(tests[weight]).std(),
            "Costing gap %": tests[weight]["gap"],
            "Sites": len(run.design),
            "Capacity": sum(row["capacity"] for row in run.tables.get("design", ())),
        }
        for weight, run in runs.items()
    ]
    return (
        rows,
        tests,
        f"Each design is made on one sample of {name}, and its metric taken on {draws} fresh draws.",
    )


def metric(lab: Lab) -> Iterator[Finding]:
    rows, tests, method = _weights(lab, (0, 1))
    traces = (go.Histogram(x=_increases(test), name=f"weight {weight}") for weight, test in tests.items())
    figure = chart("Figure 5", "Increase in cost", "Draws", traces)
    yield Finding("Table 4 and Figure 5: with and without the resilience metric", method, rows, [figure])


def _on_fresh_draws(lab: Lab, name: str, saa: Run, blind: Run) -> tuple[Run, Run]:
    """Both designs on the same draws: the study's last sample, unless its time ran out before that one."""
    if saa.base is not None and saa.summary.get("upper"):
        drawn = {key: saa.base["settings"][key] for key in ("samples", "seed")}
        network = with_settings(_network(lab, name), **drawn)
        return saa.base, lab.evaluate(f"{name}, weight 0", network, blind, GAP, SECONDS[name])
    draws = _sampling(lab)[2]
    return _tested(lab, name, saa, draws), _tested(lab, name, blind, draws)


def instances(lab: Lab) -> Iterator[Finding]:
    rows = []
    for name in _names(lab, "P3", "P6", "P9", "P12"):
        blind, run = _blind(lab, name), _saa(lab, name)
        chosen, test = _on_fresh_draws(lab, name, run, blind)
        rows.append(
            {
                "Instance": name,
                "Yearly cost, weight 0": blind.yearly,
                "Gap %": blind["gap"],
                "Metric, weight 0": test["expected_increase"],
                "Yearly cost %": change(chosen.yearly, blind.yearly) if chosen.design else np.nan,
                "Metric %": change(chosen["expected_increase"], test["expected_increase"]),
                "Interval's width %": run["gap"],
                "Worst solve's gap %": _worst_gap(run),
            }
        )
    changes = [
        {**row, "Change %": row[f"{of} %"], "Of": of} for row in rows for of in ("Yearly cost", "Metric")
    ]
    yield Finding(
        "Table 5 and Figure 6: what weight 1 changes",
        f"{_sampled(lab)} Weight 0 needs no sample. Both metrics are on the same fresh draws.",
        rows,
        [bars("Figure 6", changes, "Instance", "Change %", "Of")],
    )


def weight(lab: Lab) -> Iterator[Finding]:
    rows, _, method = _weights(lab, (0, 1) if lab.quick else (0, 0.5, 1, 2))
    spread = [
        {**row, "Increase": row[of], "Of": of} for row in rows for of in ("Metric", "Standard deviation")
    ]
    figures = [
        lines("Figure 7", rows, "Weight", "Yearly cost"),
        lines("Figure 8", spread, "Weight", "Increase", "Of"),
    ]
    yield Finding("Figures 7 and 8: the weight of the metric", method, rows, figures)


def recovery_time(lab: Lab) -> Iterator[Finding]:
    rows = []
    for name in _names(lab, "Iran", "P3", "P5"):
        network = _network(lab, name)
        for factor in (0.1, 1) if lab.quick else (0.1, 0.5, 1, 2):
            times = {
                column: factor * network["hazards"][column]
                for column in ("recovery_time_min", "recovery_time_max")
            }
            run = lab.solve(
                f"{name}, time x {factor}", with_columns(network, "hazards", **times), GAP, SECONDS[name]
            )
            figures = {
                "Yearly cost": run.yearly,
                "Metric": run["expected_increase"],
                "Objective": run["objective"],
            }
            rows.append({"Instance": name, "Factor": factor, **figures, "Gap %": run["gap"]})
    yield Finding(
        "Table 6: the recovery time", "Each instance keeps its draws; only their times are scaled.", rows
    )


def cvar(lab: Lab) -> Iterator[Finding]:
    rows, draws = [], lab.count(6, 100, 100)
    for name in _names(lab, "P3", "P5", "P6"):
        for measure, run in (
            ("CVaR", _solved(lab, name, "CVaR", cvar_weight=1)),
            ("Mean", _solved(lab, name)),
        ):
            test = _tested(lab, name, run, draws)
            increases = _increases(test)
            rows.append(
                {
                    "Instance": name,
                    "Designed for": measure,
                    "Yearly cost": run.yearly,
                    "Gap %": run["gap"],
                    "Mean": increases.mean(),
                    "Standard deviation": increases.std(),
                    "75% quantile": np.quantile(increases, 0.75),
                    "CVaR": test["cvar_increase"],
                }
            )
    method = f"CVaR is at 95%. The last four columns are of the increase in cost on {draws} fresh draws."
    yield Finding("Table 7: CVaR in place of the mean", method, rows)


def conditions(lab: Lab) -> Iterator[Finding]:
    likelier, more = {"chance": 0.15 * 1.5}, {"unreliable": 0.75 * 1.15}
    risks = {
        "as given": {},
        "1: hits likelier": likelier,
        "2: more unreliable": more,
        "3: both": likelier | more,
    }
    rows = []
    for name in _names(lab, "P3", "P5", "P6"):
        blind = _blind(lab, name)
        for condition, risk in risks.items():
            run = lab.solve(f"{name}, {condition}", _network(lab, name, None, **risk), GAP, SECONDS[name])
            rows.append(
                {
                    "Instance": name,
                    "Condition": condition,
                    "Yearly cost over weight 0 %": change(run.yearly, blind.yearly),
                    "Metric": run["expected_increase"],
                    "Gap %": run["gap"],
                }
            )
    yield Finding(
        "Figure 9: the cost of a resilient design under more risk",
        "Condition 1 makes a hit 1.5 times as likely, and condition 2 has 15% more unreliable sites.",
        rows,
        [bars("Figure 9", rows, "Instance", "Yearly cost over weight 0 %", "Condition")],
    )


EXPERIMENTS = {
    "saa": saa,
    "metric": metric,
    "instances": instances,
    "weight": weight,
    "recovery-time": recovery_time,
    "cvar": cvar,
    "conditions": conditions,
}
