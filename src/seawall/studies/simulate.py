"""Fixed designs in futures that they were not made for."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from seawall.methods import evaluate, solve
from seawall.network.arguments import as_number, require_count
from seawall.network.model import Bools, Network
from seawall.parallel.runner import Runner
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies import averaging, estimates, variants
from seawall.studies.draws import Spreads, draw
from seawall.studies.formats import MEASURES
from seawall.studies.parts import Folder, Part, Parts, fingerprint
from seawall.studies.runs import cost_run
from seawall.studies.study import (
    COSTING_GAPS,
    SAMPLING_GAPS,
    Study,
    design_of,
    part_of,
    plan_of,
    records_of,
    require_confidence,
    with_study_gap,
)

DEMAND_SPREAD = 0.1
COST_SPREAD = 0.1
_MOST_RUNS = 100_000

# Under a time limit, each step may take this share of the time that is left when it begins.
_COMPLETING_TIME = 0.4
_STOCHASTIC_TIME = 0.3
_EXPECTED_VALUE_TIME = 0.2
_FEWEST_RUNS = 20
"""Under a time limit no run gets less time than would let this many finish."""


def simulate(
    network: Network, control: Control, designs: Mapping[str, Design] = MappingProxyType({}), runs: int = 200,
    confidence: float = 0.95, demand_spread: float = DEMAND_SPREAD, cost_spread: float = COST_SPREAD,
    parts: Folder = None,
) -> Outcome:  # fmt: skip
    """Without `designs`, the stochastic one meets the expected-value one.

    A spread of 0.1 draws each value uniformly from within 10% of its own.
    """
    require_count("runs", runs, 2, _MOST_RUNS)
    require_confidence(confidence)
    spreads = Spreads(_spread("demand_spread", demand_spread), _spread("cost_spread", cost_spread))
    costing = with_study_gap(network, control, COSTING_GAPS)
    control = with_study_gap(network, control, SAMPLING_GAPS)
    study = Study("simulate", network, control)
    base = None
    kept = Parts(parts, network, ("simulate", control.gap))
    summary: dict[str, Any] = {"designs": [], "runs": 0, "confidence": confidence}
    summary |= {"demand_spread": spreads.demand, "cost_spread": spreads.cost}
    summary["cvar_level"] = network.settings.cvar_level
    if designs:
        share = _COMPLETING_TIME / len(designs)
        fixed = {name: _fixed(study, name, design, share) for name, design in designs.items()}
    else:
        base, fixed = _own_designs(study, kept)
        if not fixed:
            lacking = "infeasible" if base.summary["status"] == "infeasible" else "no_solution"
            return study.outcome(summary, lacking=lacking)
    run_parts = Parts(parts, network, ("runs", costing.gap, spreads, list(fixed.values())))
    with Runner((network, list(fixed.values()), spreads)) as runner:
        found = run_parts.map(
            runner, _run, range(1, runs + 1), costing, "runs", control.remaining / _FEWEST_RUNS
        )
    accepted = [study.accept(f"run {n}", part) for n, part in enumerate(found, 1)]
    finished = {n: part["designs"] for n, part in enumerate(accepted, 1) if part.get("designs")}
    if finished:
        summary |= {"runs": len(finished), "designs": _describe(study, fixed, finished, confidence)}
    if 0 < len(finished) < runs:
        study.notes.append(f"The figures are from the {len(finished):,} runs that finished, of {runs:,}.")
    if network.settings.max_non_resiliency is not None:
        study.notes.append("max_non_resiliency holds for one set of scenarios, so it does not bind the runs.")
    study.notes += run_parts.notes or kept.notes
    return study.outcome(summary, base, "" if finished else "no_solution")


def _spread(name: str, value: float) -> float:
    return as_number(name, value, "Give a share from 0 to 1, such as 0.1.", high=1)


def _opened(network: Network, design: Design) -> Bools:
    return np.isin(np.arange(len(network.sites)), design.sites(network))


def _fixed(study: Study, name: str, design: Design, share: float) -> Design:
    """Reserves and the normal plan are part of a design. Where not given, they are chosen before the runs."""
    network = study.network
    opened = _opened(network, design)
    if rules := variants.broken_rules(network, opened):
        study.notes.append(f'"{name}" breaks {rules}. It is simulated as it stands all the same.')
    no_reserves = np.zeros(network.reserves.max_quantity.shape)
    if design.reserves is None and not network.reserves.max_quantity[opened].any():
        design = replace(design, reserves=no_reserves)
    missing = ["reserves"] if design.reserves is None else []
    if design.normal_plan is None and variants.fixes_normal_plan(network):
        missing.append("a normal plan")
    if not missing:
        return design

    lacks = " and ".join(missing)
    chosen = evaluate(variants.with_sites(network, opened), design, study.control.portion(share))
    part = study.accept(f'choosing {lacks} for "{name}"', part_of(chosen))
    if part["objective"] is None:
        study.notes.append(f'"{name}" came without {lacks}. None could be chosen, so it holds no buffer.')
        return design if design.reserves is not None else replace(design, reserves=no_reserves)
    study.notes.append(f'"{name}" came without {lacks}, so the best for the known scenarios is used.')
    return design_of(network, part | plan_of(chosen, network))


def _own_designs(study: Study, kept: Parts) -> tuple[Outcome, dict[str, Design]]:
    network, control = study.network, study.control

    def solve_once(key: str, variant: Network, share: float) -> Outcome:
        return kept.outcome(key, variant, lambda: solve(variant, control.portion(share)))

    solved = {"stochastic": solve_once("stochastic", network, _STOCHASTIC_TIME)}
    if variants.is_uncertain(network):
        mean = averaging.averaged(network)
        study.notes += filter(None, [averaging.SUPPORTS.note(network)])
        solved["expected_value"] = solve_once("mean", mean, _EXPECTED_VALUE_TIME)
    else:
        solved["expected_value"] = solved["stochastic"]
        study.notes.append("The network has no scenarios, so its two designs are one and the same.")
    designs = {}
    for name, outcome in solved.items():
        if (part := study.accept(f'the design "{name}"', part_of(outcome)))["objective"] is not None:
            designs[name] = design_of(network, part | plan_of(outcome, network))
        elif part["status"] == "infeasible":
            study.notes += [f'There is no "{name}" design, since none can serve the demand.', *part["notes"]]
    return solved["stochastic"], designs


def _run(payload: tuple[Network, list[Design], Spreads], run: int, control: Control) -> Part:
    """A run counts only if every design has a cost in it, so that all are judged on the same draws."""
    network, designs, spreads = payload
    costed: dict[str, Part] = {}
    keys = [fingerprint(design) for design in designs]
    for index, (key, design) in enumerate(zip(keys, designs, strict=True)):
        if key not in costed:
            world = variants.with_sites(
                draw(network, spreads, run, design.sites(network)), _opened(network, design)
            )
            share = 1 / (len(designs) - index)
            costed[key] = cost_run(world, design, control.portion(share), demand_differs=spreads.demand > 0)
            if "cost" not in costed[key]:
                return costed[key]
    worst = max(costed.values(), key=lambda part: (bool(part["stopped"]), part["status"] != "optimal"))
    return worst | {"designs": [costed[key] for key in keys]}


def _describe(
    study: Study, designs: Mapping[str, Design], runs: Mapping[int, list[Part]], confidence: float
) -> list[dict[str, Any]]:
    level = study.network.settings.cvar_level
    described = list[dict[str, Any]]()
    costs, fill, unserved = (
        np.array([[part[key] for part in run] for run in runs.values()]).T
        for key in ("cost", "fill_rate", "unserved")
    )
    for index, (name, design) in enumerate(designs.items()):
        cost = costs[index]
        failed = int((unserved[index] > 0).sum())
        measures = {
            "mean": estimates.mean(cost, confidence).within(0.0),
            "std": estimates.deviation(cost, confidence),
            **{f"p{share:02}": estimates.quantile(cost, share / 100, confidence) for share in (5, 50, 95)},
            "cvar": estimates.cvar(cost, level, confidence),
            "fill_rate": estimates.mean(fill[index], confidence).within(0.0, 1.0),
            "difference": estimates.mean(cost - costs[0], confidence),
        }
        entry = {"name": name, "design": records_of(study.network, design), "infeasible_runs": failed}
        described.append(entry | {measure: estimate._asdict() for measure, estimate in measures.items()})
        if failed:
            study.notes.append(
                f'In {failed:,} of {len(runs):,} runs "{name}" cannot serve all that it must. '
                "Its costs include those units only at their penalty, if they have one."
            )
        if broken := sum(run[index]["breaks_rules"] for run in runs.values()):
            study.notes.append(
                f'In {broken:,} of {len(runs):,} runs "{name}" cannot keep to its minimums, floors, rules or '
                "max_co2 with the demand that was drawn. Those runs are costed without them."
            )
        _, low, high = measures["difference"]
        if index and low is not None and high is not None and low <= 0 <= high:
            study.explain(
                f'The runs do not tell the mean cost of "{name}" from that of "{described[0]["name"]}".'
            )
    study.table(
        "simulation", ({"design": d["name"], "measure": m, **d[m]} for d in described for m in MEASURES)
    )
    study.table("simulation_runs", (
        part | {"run": n, "design": name}
        for n, run in runs.items() for name, part in zip(designs, run, strict=True)
    ))  # fmt: skip
    study.design_table("simulation_designs", {entry["name"]: entry["design"] for entry in described})
    return described
