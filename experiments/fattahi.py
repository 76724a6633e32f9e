"""Fattahi, Govindan and Maihami (2020): Tables 3 to 7 and Figures 5 to 9, at two recovery costs."""

from collections.abc import Iterator, Mapping

import numpy as np
import plotly.graph_objects as go

from experiments.effects import UNKNOWN, Effect, Interval
from experiments.fattahi_cases import cases, increases, sampled_change
from experiments.findings import Finding, Row, bars, beside, change, chart, lines
from experiments.lab import Lab, Run, Tables, with_columns

TITLE = "Fattahi et al. (2020)"
PAGE = "fattahi.md"
_SMALL_WEIGHT = 0.25
_WEIGHT_DRAWS = 150
_CVAR_DRAWS = 100
"""The paper's numbers of fresh draws for its Figure 8 and its Table 7."""


def _worst_gap(saa: Run) -> float:
    gaps = (row["gap"] for row in saa.tables.get("saa_replications", ()))
    return max((gap for gap in gaps if gap is not None), default=np.nan)


def metric(lab: Lab) -> Iterator[Finding]:
    rows: list[Row] = []
    effects: list[Effect] = []
    figures = []
    for case in cases(lab, "Iran", "P3", "P6", "P9", "P12"):
        blind, saa = case.blind(), case.saa()
        weighted, unweighted = saa.base or Run({}, {}), case.beside_saa(saa, blind)
        yearly = case.yearly_cost(saa)
        gain = sampled_change(weighted, unweighted, np.mean, whole=True)
        # Unless the weighted design is the better one, the two may differ only by the gaps of their solves.
        is_better = gain.high < 0
        fall = sampled_change(weighted, unweighted, np.mean) if is_better else UNKNOWN
        premium = yearly.over(blind).within(low=0) if is_better else UNKNOWN
        width = Interval(saa["gap"], saa["gap"]) if saa["gap"] >= 0 else UNKNOWN
        effects += [
            case.effect("Width of `saa`'s interval (Tables 3 and 5)", width, "2.1 to 3.4"),
            case.effect("Weight 1 against 0: objective", gain, "-14 to -22"),
            case.effect("Weight 1 against 0: metric", fall, "-41 to -54"),
            case.effect("Weight 1 against 0: yearly cost", premium, "+3 to +4"),
        ]
        rows.append(
            case.keys
            | {
                "Yearly cost, weight 0": blind.yearly,
                "Gap %": blind["gap"],
                "Metric, weight 0": unweighted["expected_increase"],
                "Yearly cost %": change(yearly["objective"], blind["objective"]),
                "Metric %": change(weighted["expected_increase"], unweighted["expected_increase"]),
                "Proven": is_better,
                "Interval's width %": saa["gap"],
                "Worst solve's gap %": _worst_gap(saa),
            }
        )
        if case.name == rows[0]["Instance"]:
            designs = {"weight 0": unweighted, "weight 1": weighted}
            traces = (go.Histogram(x=increases(run), name=name) for name, run in designs.items())
            title = f"Figure 5, recovery cost x {case.recovery_cost}"
            figures.append(chart(title, "Increase in cost", "Draws", traces))
    yield Finding(
        "Tables 3 to 5 and Figures 5 and 6: what weight 1 changes",
        "The weighted design is from sample average approximation, and weight 0 needs no sample. Both are "
        "costed on the same fresh draws. Proven says that the weighted one has the lower objective there.",
        rows,
        [*figures, bars("Figure 6", rows, "Instance", "Metric %", "Recovery cost")],
        effects,
    )


def fall_of_optimal_metric(runs: Mapping[float, Run]) -> Interval:
    """The optimum is concave in the weight, and its slope is the metric of an optimal design.

    So the metric at weight 0 is at least the slope of the chord that starts there, and at weight 1 it is at
    most that of the chord that ends there. This holds for every optimal design, not only for those found.
    """
    zero, small, one = (runs[weight].optimum for weight in (0, _SMALL_WEIGHT, 1))
    least_at_zero = (small.low - zero.high) / _SMALL_WEIGHT
    most_at_one = (one.high - small.low) / (1 - _SMALL_WEIGHT)
    return Interval(-1.0, most_at_one / least_at_zero - 1) if least_at_zero > 0 else UNKNOWN


def weight(lab: Lab) -> Iterator[Finding]:
    rows: list[Row] = []
    effects = []
    for case in cases(lab, "Iran"):
        runs: dict[float, Run] = {0: case.blind(), 1: case.solve()}
        for other in (_SMALL_WEIGHT, 2):
            runs[other] = case.solve(f"weight {other:g}", resilience_weight=other)
        effects.append(
            case.effect("Weight 1 against 0: metric of every optimum", fall_of_optimal_metric(runs))
        )
        for value, run in sorted(runs.items()):
            fresh = case.on_fresh_draws(run, _WEIGHT_DRAWS)
            rows.append(
                case.keys
                | {"Weight": value, "Yearly cost": run.yearly, "Gap %": run["gap"], "Sites": len(run.design)}
                | {"Metric": fresh["expected_increase"], "Standard deviation": increases(fresh).std()}
            )
    figures = {
        "Figure 7": "Yearly cost",
        "Figure 8: mean": "Metric",
        "Figure 8: spread": "Standard deviation",
    }
    yield Finding(
        "Figures 7 and 8: the weight of the metric",
        "Each design is made on one sample, and its metric is taken on fresh draws.",
        rows,
        [lines(title, rows, "Weight", y, "Recovery cost") for title, y in figures.items()],
        effects,
    )


def recovery_time(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for case in cases(lab, "Iran", "P3", "P5"):
        network, runs = case.network(), {}
        for factor in (0.1, 2) if lab.quick else (0.1, 0.5, 1, 2):
            times = {
                column: factor * network["hazards"][column]
                for column in ("recovery_time_min", "recovery_time_max")
            }
            runs[factor] = case.solve(f"time x {factor}", with_columns(network, "hazards", **times))
        rows += [
            case.keys
            | {"Factor": factor, "Yearly cost": run.yearly, "Metric": run["expected_increase"]}
            | beside(run, runs[0.1])
            for factor, run in runs.items()
        ]
        row = "Recovery 20 times as long: objective (Table 6)"
        effects.append(case.effect(row, runs[2].over(runs[0.1]), "+4 to +9"))
    method = "Each instance keeps its draws; only their times are scaled."
    yield Finding("Table 6: the recovery time", method, rows, effects=effects)


def cvar(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for case in cases(lab, "P3", "P5", "P6"):
        runs = {"CVaR": case.solve("CVaR", cvar_weight=1), "Mean": case.solve()}
        fresh = {measure: case.on_fresh_draws(run, _CVAR_DRAWS) for measure, run in runs.items()}
        is_better = runs["CVaR"].over(case.cost(runs["Mean"], cvar_weight=1)).high < 0
        spread = sampled_change(fresh["CVaR"], fresh["Mean"], np.std) if is_better else UNKNOWN
        effects.append(case.effect("Designing for CVaR: standard deviation (Table 7)", spread, "-27 to -36"))
        for measure, run in runs.items():
            draws = increases(fresh[measure])
            rows.append(
                case.keys
                | {"Designed for": measure, "Yearly cost": run.yearly, "Gap %": run["gap"]}
                | {"Mean": draws.mean(), "Standard deviation": draws.std()}
                | {"75% quantile": np.quantile(draws, 0.75), "CVaR": fresh[measure]["cvar_increase"]}
            )
    method = "CVaR is at 95%. The last four columns are of the increase in cost on fresh draws."
    yield Finding("Table 7: CVaR in place of the mean", method, rows, effects=effects)


def _on_the_same_draws(given: Tables, riskier: Tables) -> Tables:
    """The given network with the riskier one's list of exposed sites, so that both get the same draws.

    The added sites are fully protected here. With separate draws, a sample's luck would outweigh the risk.
    """
    chance = given["exposure"]["hit_probability"].iloc[0]
    return dict(given) | {"exposure": riskier["exposure"].assign(hit_probability=chance)}


def conditions(lab: Lab) -> Iterator[Finding]:
    likelier, more = {"chance": 0.15 * 1.5}, {"unreliable": 0.75 * 1.15}
    risks = {
        "Failures 1.5 times as likely": likelier,
        "15% more unreliable sites": more,
        "Both of those": likelier | more,
    }
    rows, effects = [], []
    for case in cases(lab, "P3", "P5", "P6"):
        for condition, risk in risks.items():
            network = case.network(**risk)
            run = case.solve(condition, network)
            given = case.solve("given risk", _on_the_same_draws(case.network(), network))
            effects.append(case.effect(f"{condition}: objective (Figure 9)", run.over(given)))
            rows.append(
                case.keys
                | {"Condition": condition, "Yearly cost %": change(run.yearly, case.blind().yearly)}
                | beside(run, given)
            )
    drawn = [row | {"Case": f"{row['Instance']} x {row['Recovery cost']}"} for row in rows]
    yield Finding(
        "Figure 9: the cost of a resilient design under more risk",
        "The yearly cost is set against that at weight 0, and the objective against that at the given risk.",
        rows,
        [bars("Figure 9", drawn, "Case", "Yearly cost %", "Condition")],
        effects,
    )


EXPERIMENTS = {
    "metric": metric,
    "weight": weight,
    "recovery-time": recovery_time,
    "cvar": cvar,
    "conditions": conditions,
}
