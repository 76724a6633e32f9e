"""The studies. Each takes the options of `solve`, but chooses a gap that suits it unless it is given one."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

from seawall.api import saving
from seawall.api.designs import explained
from seawall.api.inputs import NetworkSource, StrPath, made_from, paths_among
from seawall.api.result import Result
from seawall.api.running import DesignSource, ProgressOption, Run, design_of
from seawall.network.model import Network, with_settings
from seawall.network.problems import InputError
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.results.saving import storage
from seawall.solver.control import Control

PARTS = ".parts"
Affects = Literal["outbound", "inbound", "storage", "supply"]
Against = Literal["non_resiliency", "co2"]


def _study(
    command: str, run: Run, source: NetworkSource, study: Callable[[Network, Control, Path | None], Outcome],
    *designs: object,
) -> Result:  # fmt: skip
    """With a results folder, finished parts are kept there until the whole study has been saved."""
    parts = None if run.folder is None else run.folder / PARTS / command

    def work(network: Network, control: Control) -> Outcome:
        return study(network, replace(control, firm_gap=run.gap is not None), parts)

    result = run(source, work, *designs)
    if parts is not None and not result.summary["stopped"] and "save_error" not in result.summary:
        shutil.rmtree(parts, ignore_errors=True)
        with suppress(OSError):
            parts.parent.rmdir()
    return result


def _planned_design(source: DesignSource, network: Network) -> Design:
    """A result of this very network also gives its normal plan, where that is part of a design."""
    from seawall.results.checker import check
    from seawall.results.normal_plan import normal_plan_of
    from seawall.studies.variants import fixes_normal_plan

    design = design_of(source, network)
    solved = _solved(source, network) if fixes_normal_plan(network) else None
    if solved is None or "flows" not in solved.tables or check(solved):
        return design
    return replace(design, normal_plan=normal_plan_of(solved))


def _solved_bound(source: DesignSource, network: Network) -> float | None:
    """The bound on the optimum, if the design comes from a solve of this network under the same settings."""
    solved = _solved(source, network)
    if solved is None or solved.summary["command"] != "solve":
        return None
    if solved.summary.get("settings") != asdict(network.settings):
        return None
    bound: float | None = solved.summary.get("bound")
    return bound


def _solved(source: DesignSource, network: Network) -> Outcome | None:
    """The outcome that a design comes from, if that is of this network, though perhaps of other draws."""
    if isinstance(source, Result):
        result = source.base or source
        found = Outcome(network, result.summary, dict(result.tables))
    elif folders := [path for path in paths_among(source) if path.is_dir()]:
        try:
            found = storage.load(saving.design_folder(folders[0]), network)
        except InputError:
            return None
    else:
        return None
    if not made_from(found.summary, network):
        return None
    settings = found.summary.get("settings") or {}
    draws = {name: settings[name] for name in ("seed", "samples") if name in settings}
    return Outcome(with_settings(network, **draws), found.summary, found.tables)


def stress(
    network: NetworkSource, design: DesignSource | None = None, *, lanes: bool = False, pairs: bool = False,
    affects: Affects | None = None, duration: float | None = None, start: int | None = None,
    gap: float | None = None,
    time_limit: float | None = None, workers: int | None = None, executor: Executor | None = None,
    progress: ProgressOption = False, out: StrPath | None = None, xlsx: bool = False,
) -> Result:  # fmt: skip
    """Take out each open site in turn: how long would the network survive, and what would recovery cost?

    The design is today's unless one is given. `lanes` and `pairs` add each lane, and each two sites at once.
    With `affects="supply"` only production stops. `duration` stands in for a missing `time_to_recover`.
    Each outage begins in its worst period, or in the period `start`.
    """
    from seawall.studies.stress.stress_test import stress

    def study(network: Network, control: Control, _parts: Path | None) -> Outcome:
        given = None if design is None else _planned_design(design, network)
        return stress(network, control, given, lanes, pairs, affects, duration, start)

    return _study(
        "stress", Run(gap, time_limit, workers, executor, progress, out, xlsx), network, study, design
    )


def compare(
    network: NetworkSource, *, design: DesignSource | None = None, cases: Sequence[str] | None = None,
    gap: float | None = None, time_limit: float | None = None,
    workers: int | None = None, executor: Executor | None = None, progress: ProgressOption = False,
    out: StrPath | None = None, xlsx: bool = False,
) -> Result:  # fmt: skip
    """The resilient design beside today's, one that is blind to disruption, and one without each strategy.

    A `design`, such as the result of `solve`, is taken as the resilient one. `cases` names the others to
    keep, such as `["today", "blind"]`.
    """
    from seawall.studies.compare import compare

    names = [cases] if isinstance(cases, str) else None if cases is None else [str(name) for name in cases]

    def study(network: Network, control: Control, parts: Path | None) -> Outcome:
        given = None if design is None else _planned_design(design, network)
        bound = None if design is None else _solved_bound(design, network)
        return explained(compare(network, control, parts, given, names, bound), control, given)

    run = Run(gap, time_limit, workers, executor, progress, out, xlsx)
    return _study("compare", run, network, study, design)


def sweep(
    network: NetworkSource, vary: Mapping[str, Sequence[Any]], *, gap: float | None = None,
    time_limit: float | None = None, workers: int | None = None, executor: Executor | None = None,
    progress: ProgressOption = False, out: StrPath | None = None, xlsx: bool = False,
) -> Result:  # fmt: skip
    """Solve at each point of a grid. `vary` has values for a setting or a rule, or factors on a column."""
    from seawall.studies.sweep import sweep

    def study(network: Network, control: Control, parts: Path | None) -> Outcome:
        return sweep(network, control, vary, parts=parts)

    return _study("sweep", Run(gap, time_limit, workers, executor, progress, out, xlsx), network, study)


def simulate(
    network: NetworkSource, designs: Sequence[DesignSource] | Mapping[str, DesignSource] = (), *,
    runs: int = 200, confidence: float = 0.95, demand_spread: float = 0.1, cost_spread: float = 0.1,
    gap: float | None = None, time_limit: float | None = None, workers: int | None = None,
    executor: Executor | None = None, progress: ProgressOption = False, out: StrPath | None = None,
    xlsx: bool = False,
) -> Result:  # fmt: skip
    """Try designs on the same futures, drawn afresh. A spread of 0.1 is up to 10% either way.

    `designs` is a list, or a mapping by name. Without any, the stochastic design is compared with the one
    that is made for the average.
    """
    from seawall.studies.simulate import simulate

    named = _named(designs)

    def study(network: Network, control: Control, parts: Path | None) -> Outcome:
        given = {name: _planned_design(design, network) for name, design in named.items()}
        outcome = simulate(network, control, given, runs, confidence, demand_spread, cost_spread, parts=parts)
        return outcome if given else explained(outcome, control)

    run = Run(gap, time_limit, workers, executor, progress, out, xlsx)
    return _study("simulate", run, network, study, *named.values())


def _named(designs: object) -> dict[str, Any]:
    """A file's design goes by the file's name, or by as much of its path as tells it from the others."""
    if isinstance(designs, Mapping):
        return {str(name): design for name, design in designs.items()}
    given = list(designs) if isinstance(designs, list | tuple) else [designs]
    short = [_short_name(design) or f"design {n}" for n, design in enumerate(given, 1)]
    names = [name if short.count(name) == 1 else str(d) for name, d in zip(short, given, strict=True)]
    if len(set(names)) < len(names):
        raise InputError("the same design is given twice. Leave one out.")
    return dict(zip(names, given, strict=True))


def _short_name(design: object) -> str:
    for path in map(Path.absolute, paths_among(design)):
        in_results = path.stem in ("design", "summary") and (path.parent / "manifest.json").is_file()
        return path.parent.name if in_results else path.name if path.is_dir() else path.stem
    return ""


def saa(
    network: NetworkSource, *, replications: int = 10, evaluation_samples: int = 400,
    confidence: float = 0.95, gap: float | None = None, time_limit: float | None = None,
    workers: int | None = None, executor: Executor | None = None, progress: ProgressOption = False,
    out: StrPath | None = None, xlsx: bool = False,
) -> Result:  # fmt: skip
    """Sample average approximation: a design for the hazards, and an interval for the true optimum.

    Each replication draws as many scenarios as the setting `samples` says.
    """
    from seawall.studies.saa import saa

    def study(network: Network, control: Control, parts: Path | None) -> Outcome:
        return explained(
            saa(network, control, replications, evaluation_samples, confidence, parts=parts), control
        )

    return _study("saa", Run(gap, time_limit, workers, executor, progress, out, xlsx), network, study)


def pareto(
    network: NetworkSource, *, points: int = 6, against: Against = "non_resiliency",
    gap: float | None = None, time_limit: float | None = None,
    workers: int | None = None, executor: Executor | None = None, progress: ProgressOption = False,
    out: StrPath | None = None, xlsx: bool = False,
) -> Result:  # fmt: skip
    """The trade-off between cost and non-resiliency or CO2, in at most so many points."""
    from seawall.studies.pareto import pareto

    def study(network: Network, control: Control, parts: Path | None) -> Outcome:
        return explained(pareto(network, control, points, parts, against), control)

    return _study("pareto", Run(gap, time_limit, workers, executor, progress, out, xlsx), network, study)
