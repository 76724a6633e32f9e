"""What resilience costs and what it buys: other designs, on the same scenarios as the resilient one."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods import evaluate, solve
from seawall.network.model import Network, Scenario
from seawall.network.problems import InputError
from seawall.parallel.runner import Runner
from seawall.results.changes import NOISE
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control
from seawall.studies.cases import WARNING, Payload, chosen_cases, foresee, foreseeable, solve_case
from seawall.studies.formats import CASES, TABLES
from seawall.studies.parts import Folder, Part, Parts
from seawall.studies.rounds import Rounds, gap_of, is_settled, merged, roughly
from seawall.studies.study import Study, blank_part, design_of, lack_of, part_of, with_study_gap
from seawall.studies.variants import is_uncertain
from seawall.text import abridged

# Under a time limit, each step may take this share of the time that is left when it begins.
_ROUGH_RESILIENT_TIME = 0.4
_ROUGH_CASES_TIME = 0.85
_ROUGH_FORESIGHT_TIME = 0.9
_CLOSE_RESILIENT_TIME = 0.4
_CLOSE_CASES_TIME = 0.7

_SAME_OBJECTIVE = 10 * SOLVER_GAP
"""Objectives that differ by a smaller share are equal, even where both have a gap of 0."""

_VALUES_OF_A_GIVEN_DESIGN = (
    "No solve of this network proves that design, so the values are its own. Whatever it costs above the "
    "best one lowers that of the stochastic solution, and adds to that of perfect information."
)


def compare(
    network: Network,
    control: Control,
    parts: Folder = None,
    design: Design | None = None,
    cases: Sequence[str] | None = None,
    solved_bound: float | None = None,
) -> Outcome:
    """`design` is taken as the resilient one, and `cases` names what to set beside it.

    `solved_bound` is the bound on this network's optimum from the solve that gave the design, if one did.
    Finished parts are kept in the folder `parts`.
    """
    if not is_uncertain(network):
        raise InputError(
            "nothing can go wrong in this network, so there is no resilience to compare. Add scenarios or "
            "hazards, or set max_failures; or use stress, which needs none of them."
        )
    study = Study("compare", network, with_study_gap(network, control))
    kept = Parts(parts, network, ("compare", control.gap, control.firm_gap, design, solved_bound))
    names = chosen_cases(study, cases)
    scenarios = foreseeable(study, cases)
    resilient = _Resilient(study, kept, design)
    if resilient.outcome.summary["status"] == "infeasible":
        subject = "No design can" if design is None else "The design cannot"
        study.notes += [f"{subject} serve the demand in every scenario.", *resilient.outcome.summary["notes"]]
        return study.outcome({"cases": []}, lacking="infeasible")

    gap = study.control.gap
    fixed = design if solved_bound is None else None
    with Runner(Payload(network, scenarios, resilient.part, fixed)) as runner:
        others = Rounds(kept, runner, solve_case, names, control, "cases", gap)
        foreseen = Rounds(kept, runner, foresee, range(len(scenarios)), control, "perfect information", gap)
        others.solve_roughly(_ROUGH_CASES_TIME)
        foreseen.solve_roughly(_ROUGH_FORESIGHT_TIME)
        resilient.tighten(_CLOSE_RESILIENT_TIME)
        others.tighten(_CLOSE_CASES_TIME if scenarios else 1.0)
        foreseen.tighten()
    resilient.tighten(1.0)

    found = {"resilient": resilient.part} | dict(zip(names, others.parts, strict=True))
    labels = CASES | {WARNING: "With one period's warning"}
    solved = {name: study.accept(f'"{labels[name]}"', part) for name, part in found.items()}
    warned = solved.pop(WARNING, blank_part())
    best = solved["resilient"]
    if solved_bound is not None and best["objective"] is not None:
        best = best | {"bound": min(best["bound"], solved_bound)}
    rows = {name: _row(name, part, best) for name, part in solved.items()}
    study.table("comparison", rows.values())
    study.design_table("comparison_designs", {name: part["design"] for name, part in solved.items()})
    average = solved.get("blind" if network.settings.max_failures else "expected_value", blank_part())
    summary = {
        "cases": [row | {"design": solved[name]["design"]} for name, row in rows.items()],
        "extra_normal_cost": rows.get("blind", {}).get("extra_normal_cost"),
        "loss_avoided": rows.get("blind", {}).get("loss_avoided"),
        "value_of_stochastic_solution": _saving(average, best),
        "value_of_perfect_information": _saving(best, _wait_and_see(study, scenarios, foreseen.parts)),
        "value_of_warning": _saving(best, warned),
    }
    if design is not None:
        study.explain("The resilient design is the one that was given. It was costed, not solved for.")
    if fixed is not None and any(summary[key] for key in summary if key.startswith("value_of")):
        study.notes.append(_VALUES_OF_A_GIVEN_DESIGN)
    study.notes += _remarks(rows) + kept.notes
    return study.outcome(summary, resilient.outcome, lack_of(solved.values()))


class _Resilient:
    """The design that all others are set against. It is found roughly when this is made."""

    def __init__(self, study: Study, kept: Parts, given: Design | None) -> None:
        self._network = study.network
        self._control = study.control
        self._kept = kept
        self._given = given
        self._seconds_tried = 0.0
        self._tried: Part | None = None
        self.outcome = self._try(roughly(study.control).portion(_ROUGH_RESILIENT_TIME))
        if self.outcome.summary["objective"] is None and self.outcome.summary["stopped"]:
            self.outcome = self._try(roughly(study.control))

    @property
    def part(self) -> Part:
        """The figures of `outcome`, judged by the study's own gap."""
        part = part_of(self.outcome)
        if self._tried is not None and part["objective"] is not None:
            part = merged(self._tried, part)
        if part["objective"] is None or roughly(self._control) is self._control:
            return part
        if is_settled(part, self._control.gap):
            return part | {"status": "optimal", "stopped": None}
        return part | {"status": "feasible", "stopped": self._control.stopped or "time_limit"}

    def tighten(self, share: float) -> None:
        control = self._control.portion(share)
        part = self.part
        if not part["stopped"] or control.stopped or control.remaining < self._seconds_tried:
            return
        self._tried = part
        outcome = self._try(control)
        if gap_of(part) == np.inf or (part_of(outcome)["objective"] or np.inf) <= part["objective"]:
            self.outcome = outcome
        if part_of(outcome)["objective"] is not None:
            self._tried = merged(part, part_of(outcome))

    def _try(self, control: Control) -> Outcome:
        network = self._network
        tried = self._tried

        def make() -> Outcome:
            if self._given is not None:
                return evaluate(network, self._given, control)
            if tried is None or tried["objective"] is None:
                return solve(network, control)
            return solve(network, control, starts=[design_of(network, tried)], floor=tried["bound"])

        outcome = self._kept.outcome(("resilient", control.gap), network, make)
        self._seconds_tried = outcome.summary["seconds"]
        return outcome


def _wait_and_see(study: Study, scenarios: tuple[Scenario, ...], found: Sequence[Part | None]) -> Part:
    """The objective if the design could be chosen after the scenario is known."""
    pairs = zip(scenarios, found, strict=True)
    parts = [study.accept(f'foreseeing "{scenario.name}"', part) for scenario, part in pairs]
    if not parts or any(part["objective"] is None for part in parts):
        return blank_part()
    total = sum(scenario.probability for scenario in scenarios)
    normalised = [replace(scenario, probability=scenario.probability / total) for scenario in scenarios]
    # Each part's objective has the resilience weight in it already.
    risk = Risk(replace(study.network.settings, resilience_weight=1.0), normalised)
    figures = {key: np.array([part[key] for part in parts]) for key in ("objective", "bound")}
    return {key: float(risk.weights(costs) @ costs) for key, costs in figures.items()}


def _saving(dearer: Part, cheaper: Part) -> dict[str, Any] | None:
    """The difference of two objectives, and the range in which their bounds prove it to lie."""
    if dearer["objective"] is None or cheaper["objective"] is None:
        return None
    value = _excess(dearer["objective"], cheaper["objective"])
    low = _excess(dearer["bound"], cheaper["objective"])
    high = _excess(dearer["objective"], cheaper["bound"])
    slack = _SAME_OBJECTIVE * dearer["objective"]
    return {"value": value, "low": low, "high": high, "within_gaps": bool(low <= slack and high >= -slack)}


def _excess(more: float, less: float) -> float:
    """0 where the two differ only by the rounding of their sums."""
    return 0.0 if math.isclose(more, less, rel_tol=NOISE) else more - less


def _row(name: str, part: Part, resilient: Part) -> dict[str, Any]:
    row = {key: part.get(key) for key in TABLES["compare"]["comparison"]}
    row |= {"case": name, "label": CASES[name]}
    saving = _saving(part, resilient)
    if saving is None:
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
                  "that must be served, or keep to a limit or a rule"),
        (close, "Within the solver's gaps, these cost the same as the resilient design"),
    )  # fmt: skip
    return [f"{remark}: {abridged(names, len(CASES))}." for names, remark in remarks if names]
