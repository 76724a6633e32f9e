"""What resilience costs and what it buys: other designs, on the same scenarios as the resilient one."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods import evaluate, solve
from seawall.network.model import Floats, Network, Scenario, with_settings
from seawall.network.problems import InputError
from seawall.parallel.runner import Runner
from seawall.reading.text import abridged
from seawall.results.outcome import Outcome
from seawall.scenarios.risk import cvar
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import SOLVER_GAP, Control
from seawall.studies import variants
from seawall.studies.formats import CASES, TABLES
from seawall.studies.parts import Folder, Part, Parts
from seawall.studies.strategies import WITHOUT
from seawall.studies.study import Study, blank_part, design_of, lack_of, part_of, with_study_gap

Payload = tuple[Network, tuple[Scenario, ...], Part]


def compare(network: Network, control: Control, parts: Folder = None) -> Outcome:
    """Finished parts are kept in the folder `parts`."""
    if not variants.is_uncertain(network):
        raise InputError(
            "nothing can go wrong in this network, so there is no resilience to compare. Add scenarios or "
            "hazards, or set max_failures; or use stress, which needs none of them."
        )
    study = Study("compare", network, with_study_gap(network, control))
    kept, names = Parts(parts, network, ("compare", control.gap, control.firm_gap)), _cases(study)
    first = study.control.portion(max(0.25, 1 / (len(names) + 1)))
    base = kept.outcome("resilient", network, lambda: solve(network, first))
    if base.summary["status"] == "infeasible":
        study.notes += ["No design can serve the demand in every scenario.", *base.summary["notes"]]
        return study.outcome({"cases": []}, lacking="infeasible")
    scenarios = _foreseeable(study)
    with Runner((network, scenarios, part_of(base))) as runner:
        found = kept.map(runner, _solve_case, names, control.portion(0.75 if scenarios else 1.0), "cases")
        foreseen = kept.map(runner, _foresee, range(len(scenarios)), study.control, "perfect information")
    if base.summary["stopped"] and not control.stopped and control.remaining > 1.5 * base.summary["seconds"]:
        base = _second_try(base, kept, study.control)
    tried = zip(["resilient", *names], [part_of(base), *found], strict=True)
    cases = {name: study.accept(f'"{CASES[name]}"', part) for name, part in tried}
    rows = {name: _row(name, part, cases["resilient"]) for name, part in cases.items()}
    study.table("comparison", rows.values())
    study.design_table("comparison_designs", {name: part["design"] for name, part in cases.items()})
    summary = {
        "cases": [row | {"design": cases[name]["design"]} for name, row in rows.items()],
        "extra_normal_cost": rows["blind"]["extra_normal_cost"],
        "loss_avoided": rows["blind"]["loss_avoided"],
        "value_of_stochastic_solution": _saving(
            cases.get("expected_value", cases["blind"]), cases["resilient"]
        ),
        "value_of_perfect_information": _saving(
            cases["resilient"], _wait_and_see(study, scenarios, foreseen)
        ),
    }
    study.notes += _remarks(rows) + kept.notes
    return study.outcome(summary, base, lack_of(cases.values()))


def _second_try(first: Outcome, kept: Parts, control: Control) -> Outcome:
    """The time that the other cases did not need goes to the resilient design."""
    network, part = first.network, part_of(first)
    starts = [] if part["objective"] is None else [design_of(network, part)]
    second = kept.outcome("resilient", network, lambda: solve(network, control, starts=starts))
    return min((second, first), key=lambda o: math.inf if o.summary["gap"] is None else o.summary["gap"])


def _cases(study: Study) -> list[str]:
    network, today = study.network, variants.open_today(study.network)
    names = ["blind"] if network.settings.max_failures else ["blind", "expected_value"]
    if network.sites.existing.any() or (today | network.sites.must_close).all():
        names.insert(0, "today")
        if rules := variants.broken_rules(network, today):
            study.notes.append(f"Today's network breaks {rules}. It is costed as it stands all the same.")
    else:
        study.notes.append("No site is marked as existing, so today's network is not among the cases.")
    return names + [name for name, without in WITHOUT.items() if without(network) is not None]


def _solve_case(payload: Payload, name: str, control: Control) -> Part:
    """A network less one strategy is designed afresh. The others are designed for less, then tried."""
    network, _, resilient = payload
    if name in WITHOUT:
        network = WITHOUT[name](network) or network
        starts = [design_of(network, resilient)] if resilient["design"] and name != "no_reserves" else []
        return part_of(solve(network, with_study_gap(network, control), starts=starts))
    control = with_study_gap(network, control)
    if name == "today":
        network = variants.with_sites(network, variants.open_today(network))
    assumed = variants.averaged(network) if name == "expected_value" else variants.blind(network)
    plan = part_of(solve(assumed, control.portion(0.5)))
    if plan["objective"] is None:
        return plan | {"bound": None}
    try:
        tried = part_of(evaluate(network, design_of(network, plan), control))
    except InputError as error:  # such as no open site under max_failures
        tried = blank_part("refused", [str(error)])
    made = {key: plan[key] for key in ("design", "reserves", "open_sites")}
    return tried | made | {"stopped": tried["stopped"] or plan["stopped"]}


def _foreseeable(study: Study) -> tuple[Scenario, ...]:
    """The scenarios to solve one by one for the value of perfect information, if it has one."""
    network = study.network
    if network.settings.max_failures:
        study.notes.append(
            "Under max_failures the failures depend on the design, so perfect information has no value, "
            "and the value of the stochastic solution is measured against the blind design."
        )
        return ()
    scenarios = tuple(s for s in scenarios_of(network) if s.probability > 0)
    times = [s.span for s in scenarios if not s.normal]
    if network.settings.resilience_weight * max(times, default=0.0) > 1 + 1e-9:
        study.notes.append(
            "The value of perfect information is left out: for a scenario foreseen, resilience_weight "
            "times its recovery time would exceed 1, and a dearer normal plan would look better."
        )
        return ()
    return scenarios


def _foresee(payload: Payload, index: int, control: Control) -> Part:
    network, scenario = payload[0], payload[1][index]
    certain = variants.facing(network, [] if scenario.normal else [replace(scenario, probability=1.0)])
    certain = with_settings(certain, resilience_weight=network.settings.resilience_weight)
    return part_of(solve(certain, control))


def _wait_and_see(study: Study, scenarios: tuple[Scenario, ...], found: list[Part | None]) -> Part:
    """The objective if the design could be chosen after the scenario is known."""
    pairs, settings = zip(scenarios, found, strict=True), study.network.settings
    parts = [study.accept(f'foreseeing "{scenario.name}"', part) for scenario, part in pairs]
    if not parts or any(part["objective"] is None for part in parts):
        return blank_part()
    probability = np.array([scenario.probability for scenario in scenarios])
    probability /= probability.sum()

    def weighed(costs: Floats) -> float:
        tail = cvar(costs, probability, settings.cvar_level)
        return float((1 - settings.cvar_weight) * (probability @ costs) + settings.cvar_weight * tail)

    return {key: weighed(np.array([part[key] for part in parts])) for key in ("objective", "bound")}


def _saving(dearer: Part, cheaper: Part) -> dict[str, Any] | None:
    """The difference of two objectives, and the range in which their bounds prove it to lie."""
    if dearer["objective"] is None or cheaper["objective"] is None:
        return None
    low, high = dearer["bound"] - cheaper["objective"], dearer["objective"] - cheaper["bound"]
    noise = 10 * SOLVER_GAP * dearer["objective"]
    value = dearer["objective"] - cheaper["objective"]
    return {"value": value, "low": low, "high": high, "within_gaps": bool(low <= noise and high >= -noise)}


def _row(name: str, part: Part, resilient: Part) -> dict[str, Any]:
    row = {key: part.get(key) for key in TABLES["compare"]["comparison"]}
    row |= {"case": name, "label": CASES[name]}
    if (saving := _saving(part, resilient)) is None:
        return row
    return row | {
        "extra_normal_cost": sum(resilient[key] - part[key] for key in ("investment", "normal_cost")),
        "loss_avoided": part["expected_increase"] - resilient["expected_increase"],
        "difference": saving["value"],
        "within_gaps": saving["within_gaps"],
    }


def _remarks(rows: dict[str, dict[str, Any]]) -> list[str]:
    others = [row for name, row in rows.items() if name != "resilient"]
    failing = [f'"{row["label"]}"' for row in others if row["status"] == "infeasible"]
    close = [f'"{row["label"]}"' for row in others if row["within_gaps"]]
    remarks = (
        (failing, "These have no cost to compare, because in some scenario they cannot serve the demand "
                  "that must be served, or keep to a limit"),
        (close, "Within the solver's gaps, these cost the same as the resilient design"),
    )  # fmt: skip
    return [f"{remark}: {abridged(names, len(CASES))}." for names, remark in remarks if names]
