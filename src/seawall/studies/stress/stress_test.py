"""Where would we break? Simchi-Levi's time to survive and risk exposure, which need no scenarios."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from seawall.network.arguments import as_number, require_count
from seawall.network.model import Floats, Network
from seawall.network.problems import InputError
from seawall.network.schema import CAPACITIES
from seawall.parallel.runner import Runner
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.solver.control import Control, Stopped
from seawall.studies.stress import coverage
from seawall.studies.stress.designs import tested_design
from seawall.studies.stress.impacts import Failure, Impact, Models, Task, run_task
from seawall.studies.stress.kept_lp import unreduced
from seawall.studies.stress.outage_program import build_model
from seawall.studies.stress.ranking import ranked
from seawall.studies.stress.responses import NoNormalPlan, Responses
from seawall.studies.stress.terms import Setting
from seawall.studies.study import Study, records_of, with_study_gap
from seawall.text import abridged

MAX_FAILURES = 2_000_000
FAILURES_PER_TASK = 200
STARTS_PER_TASK = 3
"""A task solves each outage from the last. Tasks never depend on the workers, so neither do the answers."""
_IN_SUMMARY = 100
_TABLES = {"sites": "stress", "lanes": "stress_lanes", "pairs": "stress_pairs"}
_LOST_BY_CHOICE = "A failure that is not at risk loses only demand whose penalty is cheaper than serving it."
_UNPRICED = (
    "Some lost demand has no penalty. It ranks a failure first, but is missing from cost_increase, "
    "which can even be negative, since less is shipped. Give a penalty to see its cost."
)


def stress(
    network: Network, control: Control, design: Design | None = None, lanes: bool = False,
    pairs: bool = False, affects: str | None = None, duration: float | None = None, start: int | None = None,
) -> Outcome:  # fmt: skip
    """Take out each open site in turn, and if asked each lane and each pair of sites.

    `duration` is the time to recover of lanes, and of sites that give none. The design is today's by default.
    Each outage starts in its worst period, unless a `start` is given, which counts from 1.
    """
    affects = affects or None
    duration = _duration(duration)
    _refuse(network, affects, start)
    study = Study("stress", network, with_study_gap(network, control))
    design = tested_design(study, design)
    failures = _failures(network, design, lanes, pairs, duration)
    every_failure = [failure for own in failures.values() for failure in own]
    impacts: dict[Failure, Impact] = {}
    starts = _starts(network, design, start)
    try:
        models = _models(study, Setting(network, design, None), affects, every_failure, min(starts))
    except Stopped:
        study.accept("the plan of normal operation", None)
    else:
        study.notes += coverage.caveats_on_time(network, every_failure, starts, models.timeline is not None)
        starts = _affordable(study, models, len(every_failure), starts)
        impacts = _try_all(study, models, every_failure, starts)

    summary: dict[str, Any] = {"design": records_of(network, design), "affects": affects}
    summary |= {"duration": duration, "start": start, "left_out": coverage.left_out(network)}
    for kind, own in failures.items():
        rows = ranked(network, {failure: impacts[failure] for failure in own if failure in impacts})
        study.table(_TABLES[kind], rows)
        summary[kind] = rows if kind == "sites" else rows[:_IN_SUMMARY]
    summary["at_risk"] = [row["site"] for row in summary["sites"] if row["at_risk"]]
    if any(impact.harm.lost_units and not impact.at_risk for impact in impacts.values()):
        study.explain(_LOST_BY_CHOICE)
    if any(impact.harm.unserved_units for impact in impacts.values()):
        study.notes.append(_UNPRICED)
    return study.outcome(summary, lacking="" if impacts else "no_solution")


def _duration(given: float | None) -> float:
    if given is None:
        return 1.0
    remedy = "Give a number of periods above 0."
    return as_number("duration", given, remedy, sys.float_info.min, sys.float_info.max)


def _refuse(network: Network, affects: str | None, start: int | None) -> None:
    if affects is not None and affects not in CAPACITIES:
        raise InputError(f'affects is "{affects}". Use one of: {", ".join(CAPACITIES)}.')
    if start is not None:
        require_count("start", start, 1, network.periods)
    if not network.operations.demand.quantity.any():
        raise InputError("a stress test needs demand in normal operation. Give demand with a blank scenario.")


def _failures(
    network: Network, design: Design, lanes: bool, pairs: bool, duration: float
) -> dict[str, list[Failure]]:
    """By kind. Those of one duration come together, since they share a plan of normal operation."""
    sites = design.sites(network).tolist()
    if not sites:
        raise InputError("the design opens no site, so there is nothing to stress. Give one that does.")
    inside = np.append(np.isin(np.arange(len(network.sites)), sites), np.ones(len(network.customers), bool))
    usable = np.flatnonzero(inside[network.lanes.origin] & inside[network.lanes.destination])
    count = len(sites) + (len(usable) if lanes else 0) + (math.comb(len(sites), 2) if pairs else 0)
    if count > MAX_FAILURES:
        raise InputError(
            f"there are {count:,} failures, over the limit of {MAX_FAILURES:,}. Leave out pairs or lanes."
        )
    times = np.nan_to_num(network.sites.time_to_recover, nan=duration).tolist()
    failures = {"sites": sorted(Failure(times[site], (site,)) for site in sites)}
    if lanes:
        failures["lanes"] = [Failure(duration, lanes=(lane,)) for lane in usable.tolist()]
    if pairs:
        failures["pairs"] = sorted(
            Failure(max(times[a], times[b]), (a, b)) for a, b in combinations(sites, 2)
        )
    return failures


def _starts(network: Network, design: Design, given: int | None) -> list[int]:
    """The periods to try, with the likeliest to be the worst first."""
    if given is not None:
        return [int(given) - 1]
    may_hedge = design.normal_plan is not None and not network.settings.foresight
    return [0] if coverage.periods_are_alike(network) and not may_hedge else coverage.busiest_first(network)


def _models(
    study: Study, setting: Setting, affects: str | None, failures: Sequence[Failure], earliest_start: int
) -> Models:
    """Build the programs, and plan normal operation on them."""
    network = setting.network
    steady = build_model(setting._replace(steady_period=coverage.busiest_first(network)[0]))
    tests_lanes = any(failure.lanes for failure in failures)
    models = Models(steady, None, None, affects, tests_lanes, earliest_start)
    has_plan = setting.design.normal_plan is not None and network.periods > 1
    if has_plan or coverage.needs_timeline(network, len(failures) * len(steady.program.cost)):
        timeline = build_model(setting)
        responses = Responses(timeline, unreduced(timeline.program), None, study.control)
        normal = _normal_over_time(study, responses)
        models = replace(models, timeline=timeline, normal=normal)
        normal_loss = responses.lost_in(normal) / network.periods
    else:
        responses = Responses(steady, models.steady_reduction, None, study.control)
        normal_loss = responses.lost_in(responses.normal_plan(pace=0.0))
    _record_faults(study, "normal operation", responses.faults)
    study.notes += coverage.caveats(network, normal_loss)
    if protected := coverage.protected_sites(network, setting.design):
        study.explain(f"These sites keep their protected share when they fail: {abridged(protected)}.")
    return models


def _normal_over_time(study: Study, responses: Responses) -> Floats:
    """The plan that was made with the design, so that an outage meets what it would in that solve."""
    plan = responses.model.setting.design.normal_plan
    if plan is not None:
        if (normal := responses.given_plan(plan)) is not None:
            study.explain("Normal operation follows the plan that was made with the design.")
            return normal
        study.notes.append("The design's own plan does not fit, so normal operation is the cheapest.")
    try:
        return responses.normal_plan(pace=1.0)
    except NoNormalPlan:
        raise InputError(
            "even with no failure, this design cannot keep the stock of min_stock and min_cover. "
            "Lower them in inventory, or give a design with more storage or supply."
        ) from None


def _affordable(study: Study, models: Models, failures: int, starts: list[int]) -> list[int]:
    """Without a time limit, a very large test tries only the busiest periods."""
    if models.timeline is None or study.control.deadline < math.inf:
        return starts
    count = max(1, int(coverage.MOST_SEARCH_WORK / (failures * len(models.timeline.program.cost))))
    if count < len(starts):
        study.notes.append(
            f"The test is large, so outages start in only the busiest {count} of the {len(starts)} periods. "
            "Another may be worse. Give a time limit to try them all for that long."
        )
    return starts[:count]


def _try_all(
    study: Study, models: Models, failures: Sequence[Failure], starts: Sequence[int]
) -> dict[Failure, Impact]:
    """Every failure is tried in the first of the `starts` before any is tried in the others."""
    batches = [failures[n : n + FAILURES_PER_TASK] for n in range(0, len(failures), FAILURES_PER_TASK)]
    later = [starts[n : n + STARTS_PER_TASK] for n in range(1, len(starts), STARTS_PER_TASK)]
    impacts: dict[Failure, Impact] = {}
    unverified: set[Failure] = set()
    is_complete = True
    with Runner(models) as runner:
        for stage, groups in (("failures", [starts[:1]]), ("other periods", later)):
            tasks = [Task(b, group, [impacts.get(f) for f in b]) for group in groups for b in batches]
            found = runner.map(run_task, tasks, study.control, f"batches of {stage}", least=math.inf)
            for task, findings in zip(tasks, found, strict=True):
                is_complete &= findings is not None and findings.is_complete
                if findings is None:
                    continue
                _record_faults(study, f"{len(task.failures)} failures", findings.faults)
                unverified.update(task.failures if findings.faults else ())
                for failure, impact in zip(task.failures, findings.impacts, strict=True):
                    if impact is not None:
                        impacts[failure] = impact.worse(impacts.get(failure))
    if len(impacts) < len(failures):
        study.accept(f"{len(failures) - len(impacts):,} of the {len(failures):,} failures", None)
    if not is_complete and len(starts) > 1:
        study.accept("the search for each failure's worst period", None)
    return {failure: impact for failure, impact in impacts.items() if failure not in unverified}


def _record_faults(study: Study, label: str, faults: Sequence[str]) -> None:
    if faults:
        study.accept(label, {"status": "unverified", "verified": False, "stopped": None, "notes": faults[:1]})
