"""Sample average approximation: a design, and a confidence interval for the true optimum under hazards.

Three independent sets of draws are used. The replications' proven bounds estimate a lower bound. A second
sample picks one of their designs. A third costs that design, so that picking the best does not bias its cost.
"""

from typing import Any

import numpy as np

from seawall.methods import evaluate, solve
from seawall.network.arguments import require_count
from seawall.network.model import Floats, Network, with_settings
from seawall.network.problems import InputError
from seawall.parallel.runner import Runner
from seawall.reading.limits import SAMPLES
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies import estimates
from seawall.studies.parts import Folder, Part, Parts, fingerprint
from seawall.studies.study import (
    COSTING_GAPS,
    NOTABLE_GAP,
    SAMPLING_GAPS,
    Study,
    design_of,
    part_of,
    plan_of,
    require_confidence,
    with_study_gap,
)

_REPLICATING, _PICKING, _ESTIMATING = 1, 2, 3
"""The three purposes for which scenarios are drawn. Each has its own stream of seeds."""
_MOST_REPLICATIONS = 10_000

# Under a time limit, each step may take this share of the time that is left when it begins.
_REPLICATING_TIME = 0.75
_PICKING_TIME = 0.7
_GRACE_SECONDS = 2.0
"""Even after the time limit, the chosen design gets this long to be costed on its own draws."""

_ROUNDING = 1e-6
_FEW_DRAWS = 10
"""An upper estimate that rests on fewer draws with a loss gets a note."""
_MUST_SERVE_REMEDY = "Give a penalty to the demand that must be served, or raise the setting samples."


def saa(
    network: Network, control: Control, replications: int = 10, evaluation_samples: int = 400,
    confidence: float = 0.95, parts: Folder = None,
) -> Outcome:  # fmt: skip
    """Each replication draws `samples` scenarios. Finished parts are kept in the folder `parts`."""
    _refuse(network)
    require_count("replications", replications, 2, _MOST_REPLICATIONS)
    require_count("evaluation_samples", evaluation_samples, 2, SAMPLES)
    require_confidence(confidence)
    costing = with_study_gap(network, control, COSTING_GAPS)
    control = with_study_gap(network, control, SAMPLING_GAPS)
    draws = int(evaluation_samples)
    study = Study("saa", network, control)
    kept = Parts(parts, network, ("saa", control.gap, costing.gap))
    summary: dict[str, Any] = {"confidence": confidence, "replications": int(replications), "design": []}
    summary |= {"samples": network.settings.samples, "evaluation_samples": draws}
    seeds = [_seed(network, _REPLICATING, index) for index in range(replications)]
    with Runner(network) as runner:
        found = kept.map(runner, _replicate, seeds, control.portion(_REPLICATING_TIME), "replications")
        solved = [study.accept(f"replication {n}", part) for n, part in enumerate(found, 1)]
        impossible = next((part for part in solved if part["status"] == "infeasible"), None)
        candidates = (
            [] if impossible else list({_key(p): p for p in solved if p["objective"] is not None}.values())
        )
        items = [(_decisions(part), draws) for part in candidates]
        found = kept.map(runner, _try_out, items, costing.portion(_PICKING_TIME), "picking a design")
        tried = [study.accept(f"the trial of candidate {n}", part) for n, part in enumerate(found, 1)]
    chosen = _pick(tried)
    base = None
    _tabulate(study, seeds, solved, candidates, tried, chosen)
    if impossible:
        study.notes += ["No design can serve the demand in some of the draws.", *impossible["notes"]]
        return study.outcome(summary, lacking="infeasible")
    summary["lower"] = _lower(solved, confidence)
    if chosen is not None:
        base, summary["upper"] = _estimate(
            study, costing, candidates[chosen], tried[chosen], draws, confidence
        )
    if base is not None:
        summary["design"] = base.summary["design"]
    if summary["lower"] and summary.get("upper"):
        summary |= _interval(study, summary["lower"], summary["upper"], solved)
    elif any(part["status"] == "infeasible" for part in tried) and chosen is None:
        study.notes.append(f"Each candidate design fails in some fresh draws. {_MUST_SERVE_REMEDY}")
    study.notes += kept.notes
    return study.outcome(summary, base, "" if base is not None else "no_solution")


def _refuse(network: Network) -> None:
    if not network.hazards:
        raise InputError(
            "saa samples scenarios from the table hazards, and this network has none. Add hazards, or "
            "use solve, which is exact for listed scenarios and for max_failures."
        )
    if network.settings.max_non_resiliency is not None:
        raise InputError(
            "max_non_resiliency holds for one set of scenarios, and saa draws many of different sizes. "
            "Remove the setting, or use solve."
        )


def _seed(network: Network, purpose: int, index: int = 0) -> int:
    """A plain setting, so that any sample can be solved or verified again by itself."""
    return int(np.random.SeedSequence([network.settings.seed, purpose, index]).generate_state(1)[0] >> 1)


def _decisions(part: Part) -> Part:
    """All that is settled before a draw is known."""
    return {key: part[key] for key in ("design", "reserves", "normal_plan") if key in part}


def _key(part: Part) -> str:
    return fingerprint(_decisions(part))


def _replicate(network: Network, seed: int, control: Control) -> Part:
    outcome = solve(with_settings(network, seed=seed), control)
    return part_of(outcome) | plan_of(outcome, network) | {"seed": seed, "threshold": _threshold(outcome)}


def _try_out(network: Network, item: tuple[Part, int], control: Control) -> Part:
    sampled = with_settings(network, samples=item[1], seed=_seed(network, _PICKING))
    outcome = evaluate(sampled, design_of(network, item[0]), control)
    return part_of(outcome) | {"threshold": _threshold(outcome)}


def _increases(outcome: Outcome) -> Floats:
    """One for each draw. Equal draws were merged into one scenario."""
    scenarios = outcome.tables["scenarios"]
    counts = np.rint(scenarios["probability"].to_numpy() * outcome.network.settings.samples).astype(int)
    return np.repeat(scenarios["increase"].to_numpy(dtype=float), counts)


def _threshold(outcome: Outcome) -> float | None:
    """Where the tail of the increases begins."""
    level = outcome.network.settings.cvar_level
    return estimates.quantile(_increases(outcome), level, confidence=0.5).value if outcome.tables else None


def _pick(tried: list[Part]) -> int | None:
    """The cheapest candidate. If none was costed, any that has not been ruled out will do."""
    costed = [(part["objective"], n) for n, part in enumerate(tried) if part["objective"] is not None]
    return min(costed)[1] if costed else next((n for n, part in enumerate(tried) if part["stopped"]), None)


def _ends(estimate: estimates.Estimate) -> dict[str, Any]:
    return dict(zip(("mean", "low", "high"), estimate.within(0.0), strict=True))


def _lower(solved: list[Part], confidence: float) -> dict[str, Any] | None:
    """A sample's optimum is on average below the true one, with CVaR too. Its bound is lower still."""
    bounds = np.array([part["bound"] for part in solved if part["bound"] or part["objective"] == 0])
    return _ends(estimates.mean(bounds, confidence)) if len(bounds) > 1 else None


def _estimate(
    study: Study, control: Control, candidate: Part, trial: Part, draws: int, confidence: float
) -> tuple[Outcome | None, dict[str, Any] | None]:
    """The design on fresh draws, and its estimated cost. Out of time, it is shown on its own draws."""
    network, settings = study.network, study.network.settings
    design = design_of(network, candidate)
    base = evaluate(with_settings(network, samples=draws, seed=_seed(network, _ESTIMATING)), design, control)
    part = study.accept("the costing on fresh draws", part_of(base))
    if part["status"] == "infeasible":
        study.notes.append(f"The best candidate design fails in some fresh draws. {_MUST_SERVE_REMEDY}")
    if part["objective"] is None:
        if not part["stopped"]:
            return None, None
        study.notes.append(
            "There is no upper estimate. The design is costed on the draws that it was made for."
        )
        base = evaluate(
            with_settings(network, seed=candidate["seed"]), design, control.with_grace(_GRACE_SECONDS)
        )
        return (None if study.accept("the design", part_of(base))["objective"] is None else base), None
    # With a threshold from other draws, the CVaR is at most a plain mean of independent terms.
    threshold = candidate["threshold"] if trial.get("threshold") is None else trial["threshold"]
    increases = _increases(base)
    tail = estimates.tail_terms(increases, threshold, settings.cvar_level)
    risk = (1 - settings.cvar_weight) * increases + settings.cvar_weight * tail
    costs = part["investment"] + part["normal_cost"] + settings.resilience_weight * risk
    telling = int((increases > threshold if settings.cvar_weight else increases != 0).sum())
    if telling < _FEW_DRAWS:
        matter = "fall in the tail" if settings.cvar_weight else "change the cost"
        study.notes.append(
            f"Only {telling} of the {draws:,} fresh draws {matter}, "
            "so the upper estimate may miss rare losses. Raise evaluation_samples to be surer."
        )
    demand = network.operations.demand
    if np.isinf(demand.penalty[demand.quantity > 0]).any():
        study.notes.append(
            f"Some demand must always be served. The design does so in all {draws:,} fresh draws, but a "
            f"rarer event (up to about {1 - (1 - confidence) ** (1 / draws):.2%} of draws) might defeat it, "
            "and the interval would then not hold."
        )
    return base, _ends(estimates.mean(costs, confidence))


def _interval(
    study: Study, lower: dict[str, Any], upper: dict[str, Any], solved: list[Part]
) -> dict[str, Any]:
    """Each end fails with half of the chance that is allowed, so both hold with the confidence asked."""
    low, high = sorted((lower["low"], upper["high"]))
    if lower["low"] > upper["high"] * (1 + _ROUNDING):
        study.notes.append(
            "The lower estimate is above the upper one, so at least one of them is out by chance. "
            "Raise replications and evaluation_samples before relying on the interval."
        )
    if (slack := max(part["gap"] or 0.0 for part in solved)) > NOTABLE_GAP:
        study.notes.append(f"The interval includes the solver's gaps, of up to {slack:.2%} in a replication.")
    return {"interval": [low, high], "gap": (high - low) / high if high else 0.0}


def _tabulate(
    study: Study, seeds: list[int], solved: list[Part], candidates: list[Part], tried: list[Part],
    chosen: int | None,
) -> None:  # fmt: skip
    number = {_key(part): n for n, part in enumerate(candidates, 1)}
    source = [None if part["objective"] is None else number.get(_key(part)) for part in solved]
    rows = enumerate(zip(solved, seeds, source, strict=True), 1)
    study.table(
        "saa_replications", (p | {"replication": n, "seed": s, "candidate": c} for n, (p, s, c) in rows)
    )
    study.table("saa_candidates", (
        trial | {
            "candidate": n, "replications": source.count(n), "chosen": n - 1 == chosen,
            "open_sites": candidates[n - 1]["open_sites"],
        }
        for n, trial in enumerate(tried, 1)
    ))  # fmt: skip
    study.design_table("saa_designs", {n: part["design"] for n, part in enumerate(candidates, 1)})
