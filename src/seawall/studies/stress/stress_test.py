"""Where would we break? Time to survive and risk exposure as Simchi-Levi has them, with no scenarios."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from seawall.methods import solve
from seawall.network.arguments import as_number
from seawall.network.model import Network
from seawall.network.problems import InputError
from seawall.network.schema import CAPACITIES
from seawall.parallel.runner import run_tasks
from seawall.reading.text import abridged
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.solver.control import Control, Stopped
from seawall.studies import variants
from seawall.studies.stress.outages import Impact, Outages
from seawall.studies.stress.survival_lp import Failure, Survival
from seawall.studies.study import Study, design_of, part_of, records_of, with_study_gap

MAX_CASES = 2_000_000
_BATCH = 200
"""Cases solved one from the other. It never depends on the workers, so neither do the answers."""
_IN_SUMMARY = 100
_TABLES = {"sites": "stress", "lanes": "stress_lanes", "pairs": "stress_pairs"}


class _Case(NamedTuple):
    kind: str
    duration: float
    failed: tuple[int, ...]


def stress(
    network: Network, control: Control, design: Design | None = None, lanes: bool = False,
    pairs: bool = False, affects: str | None = None, duration: float | None = None,
) -> Outcome:  # fmt: skip
    """Take out each open site in turn, and if asked each lane and each pair of sites.

    `duration` is the time to recover of lanes, and of sites that give none. The design is today's by default.
    """
    affects, duration = affects or None, _duration(duration)
    _refuse(network, affects)
    study = Study("stress", network, with_study_gap(network, control))
    design = _with_reserves(study, _today(study) if design is None else design)
    model, strict = Survival(network, design), network.settings.must_serve_normal
    kinds = [kind for kind, wanted in zip(_TABLES, (True, lanes, pairs), strict=True) if wanted]
    cases = _cases(network, design, model, kinds, duration)
    with suppress(Stopped):
        study.notes += _caveats(network, design, Outages(model, control, strict).normal_loss())
    batches = [cases[start : start + _BATCH] for start in range(0, len(cases), _BATCH)]
    found = run_tasks(
        _take_out, (model, affects, strict), batches, control, "batches of failures", least=math.inf
    )
    impacts: dict[_Case, Impact] = {}
    for batch, (values, verified) in zip(batches, (value or ([], True) for value in found), strict=True):
        impacts |= zip(batch, values, strict=False) if verified else ()
        if not verified:
            part = {"status": "unverified", "verified": False, "stopped": None}
            study.accept(f"{len(batch)} failures", part | {"notes": ["Their plans failed their check."]})
    if len(impacts) < len(cases) and control.stopped:
        study.accept(f"{len(cases) - len(impacts):,} of the {len(cases):,} failures", None)
    summary: dict[str, Any] = {
        "design": records_of(network, design),
        "affects": affects,
        "duration": duration,
    }
    for kind in kinds:
        rows = _ranked(network, {case: impact for case, impact in impacts.items() if case.kind == kind})
        study.table(_TABLES[kind], rows)
        summary[kind] = rows if kind == "sites" else rows[:_IN_SUMMARY]
    summary["at_risk"] = [row["site"] for row in summary["sites"] if row["at_risk"]]
    if any(impact.unserved_units for impact in impacts.values()):
        study.notes.append(
            "Some lost demand has no penalty. It ranks a failure first, but is missing from cost_increase, "
            "which can even be negative, since less is shipped. Give a penalty to see its cost."
        )
    return study.outcome(summary, lacking="" if impacts else "no_solution")


def _duration(given: float | None) -> float:
    above_zero, finite = sys.float_info.min, sys.float_info.max
    remedy = "Give a number of periods above 0."
    return 1.0 if given is None else as_number("duration", given, remedy, above_zero, finite)


def _refuse(network: Network, affects: str | None) -> None:
    if affects is not None and affects not in CAPACITIES:
        raise InputError(f'affects is "{affects}". Use one of: {", ".join(CAPACITIES)}.')
    if not network.operations.demand.quantity.any():
        raise InputError("a stress test needs demand in normal operation. Give demand with a blank scenario.")


def _today(study: Study) -> Design:
    """The tables do not say which option a site has today, so it gets the one that suits normal operation."""
    network, opened = study.network, variants.open_today(study.network)
    if not opened.any():
        raise InputError(
            "no site is open or existing, so there is nothing to stress. Give a design, such as the results "
            "of solve, or mark today's sites as existing."
        )
    options = np.flatnonzero(opened[network.options.site])
    if len(options) == opened.sum():
        return Design(options)
    assumed = variants.with_sites(variants.blind(network), opened)
    part = study.accept("the choice of today's options", part_of(solve(assumed, study.control.portion(0.5))))
    if part["objective"] is None:
        chosen = (
            max(network.options.of(s), key=lambda o: network.options.capacity[o])
            for s in np.flatnonzero(opened).tolist()
        )
        options, which = np.array(list(chosen)), "its largest"
    else:
        options, which = design_of(network, part).options, "the cheapest for normal operation"
    study.notes.append(f"A site with several options was given {which}. Give a design to choose otherwise.")
    return Design(options)


def _with_reserves(study: Study, design: Design) -> Design:
    most = study.network.reserves.max_quantity
    if design.reserves is not None or not most[design.sites(study.network)].any():
        return design
    study.notes.append(
        "The design does not size its reserves, so each is taken at its max_quantity, or as empty if it "
        "has none. Give a results folder as the design to use the sizes in it."
    )
    return Design(design.options, np.where(np.isinf(most), 0.0, most))


def _cases(
    network: Network, design: Design, model: Survival, kinds: Sequence[str], duration: float
) -> list[_Case]:
    sites = design.sites(network).tolist()
    times = np.nan_to_num(network.sites.time_to_recover, nan=duration).tolist()
    if not sites:
        raise InputError("the design opens no site, so there is nothing to stress. Give one that does.")
    counts = {"sites": len(sites), "lanes": len(model.lanes), "pairs": math.comb(len(sites), 2)}
    if (count := sum(counts[kind] for kind in kinds)) > MAX_CASES:
        raise InputError(
            f"there are {count:,} failures, over the limit of {MAX_CASES:,}. Leave out pairs or lanes."
        )
    cases = sorted(_Case("sites", times[site], (site,)) for site in sites)
    if "lanes" in kinds:
        cases += [_Case("lanes", duration, (lane,)) for lane in model.lanes.tolist()]
    if "pairs" in kinds:
        cases += sorted(_Case("pairs", max(times[a], times[b]), (a, b)) for a, b in combinations(sites, 2))
    return cases


def _take_out(
    payload: tuple[Survival, str | None, bool], cases: Sequence[_Case], control: Control
) -> tuple[list[Impact], bool]:
    model, affects, strict = payload
    outages, impacts = Outages(model, control, strict), []
    with suppress(Stopped):
        for kind, duration, failed in cases:
            each = [
                model.lane_failure(i) if kind == "lanes" else model.site_failure(i, affects) for i in failed
            ]
            impacts.append(outages.impact(Failure(*map(np.concatenate, zip(*each, strict=True))), duration))
    return impacts, outages.verified


def _names(network: Network, case: _Case) -> dict[str, str]:
    first, sites, lanes = case.failed[0], network.sites, network.lanes
    if case.kind == "lanes":
        end, count = lanes.destination[first], len(sites)
        destination = sites.names[end] if end < count else network.customers.names[end - count]
        route = lanes.route_names[lanes.route[first]]
        return {"origin": sites.names[lanes.origin[first]], "destination": destination, "route": route}
    other = (
        {"tier": sites.tier[first]} if case.kind == "sites" else {"other_site": sites.names[case.failed[1]]}
    )
    return {"site": sites.names[first], **other}


def _ranked(network: Network, impacts: dict[_Case, Impact]) -> list[dict[str, Any]]:
    """Worst first. Losing demand that must be served is worse than any cost."""

    def harm(case: _Case) -> tuple[float, ...]:
        """Negated, so that the worst sorts first."""
        impact = impacts[case]
        unserved = impact.unserved_units - impact.normally_unserved
        figures = (
            unserved * (unserved > 1e-6 * impact.unserved_units),
            impact.cost_increase,
            impact.lost_units,
        )
        return tuple(-float(f"{figure:.9g}") for figure in (*figures, -impact.time_to_survive))

    harms = {case: harm(case) for case in impacts}
    largest = [min((harm[i] for harm in harms.values()), default=0.0) for i in (0, 1)]
    return [
        _names(network, case) | {
            "time_to_survive": None if impact.time_to_survive == math.inf else impact.time_to_survive,
            "time_to_recover": case.duration,
            "at_risk": impact.time_to_survive < case.duration * (1 - 1e-7),
            **{key: getattr(impact, key) for key in ("lost_units", "unserved_units", "cost_increase")},
            "exposure_index": max([0.0, *(harms[case][i] / largest[i] for i in (0, 1) if largest[i] < 0)]),
        }
        for case, impact in sorted(impacts.items(), key=lambda pair: (harms[pair[0]], pair[0].failed))
    ]  # fmt: skip


def _caveats(network: Network, design: Design, normal_loss: float) -> list[str]:
    protected = design.options[network.options.protection[design.options] > 0]
    names = [network.sites.names[site] for site in network.options.site[protected]]
    caveats = (
        (normal_loss, f"With no failure at all, and once any stock is used up, {normal_loss:,.6g} units "
                      "a period are lost. Lost units and times to survive include that."),
        (names, f"These sites keep their protected share when they fail: {abridged(names)}."),
        (network.customers.single_source.any() or network.settings.single_route,
         "In an outage a customer may be served over several lanes, despite single_source and single_route."),
        (network.operations.inventory.policy.any(),
         "The stock and cost of (Q, r) policies are left out. Only initial_stock and reserves are buffers."),
    )  # fmt: skip
    return [caveat for applies, caveat in caveats if applies]
