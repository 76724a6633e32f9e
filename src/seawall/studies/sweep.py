"""What if: the best design at each point of a grid of settings and factors."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from seawall.methods import solve
from seawall.network.model import Network
from seawall.network.problems import InputError
from seawall.parallel.runner import Runner
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies.axes import Point, at_point, read_axes
from seawall.studies.formats import FIGURES
from seawall.studies.parts import Folder, Part, Parts
from seawall.studies.rounds import Rounds
from seawall.studies.study import NOTABLE_GAP, Study, blank_part, design_of, lack_of, part_of, with_study_gap
from seawall.text import abridged

MAX_POINTS = 10_000


def sweep(
    network: Network, control: Control, vary: Mapping[str, Sequence[Any]], parts: Folder = None
) -> Outcome:
    """`vary` has values for a setting or a rule, or factors for a `table.column`. `parts` keeps points."""
    study = Study("sweep", network, with_study_gap(network, control))
    axes = read_axes(network, vary, study.notes)
    if (size := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(
            f"the grid has {size:,} points, over the limit of {MAX_POINTS:,}. Give fewer values."
        )
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    kept = Parts(parts, network, ("sweep", control.gap, control.firm_gap))
    with Runner(network) as runner:
        rounds = Rounds(kept, runner, _solve_point, grid, control, "points", study.control.gap)
        rounds.solve_roughly()
        rounds.tighten()
    solved = [study.accept(f"point {n}", part) for n, part in enumerate(rounds.parts, 1)]
    points = [
        {"point": n, "values": values, **{key: part[key] for key in (*FIGURES, "design")}}
        for n, (values, part) in enumerate(zip(grid, solved, strict=True), 1)
    ]
    designs = [part["design"] for part in solved if part["objective"] is not None]
    count = Counter(entry["site"] for design in designs for entry in design)
    names = network.sites.names
    changes = list(_changes(axes, points))
    study.table("sweep", (point | values for point, values in zip(points, grid, strict=True)), list(axes))
    study.design_table("sweep_designs", {n: part["design"] for n, part in enumerate(solved, 1)})
    study.table("sweep_changes", changes)
    study.table("sweep_sites", (
        {"site": site, "points_open": count[site], "share": count[site] / len(designs) if designs else None}
        for site in sorted(names, key=lambda site: -count[site])
    ))  # fmt: skip
    summary = {"vary": axes, "points": points, "changes": changes}
    summary["always_open"] = [site for site in names if designs and count[site] == len(designs)]
    summary["never_open"] = [site for site in names if designs and not count[site]]
    study.notes += _remarks(solved, bool(changes)) + kept.notes
    return study.outcome(summary, lacking=lack_of(solved))


def _solve_point(network: Network, task: tuple[Point, Part | None], control: Control) -> Part:
    point, earlier = task
    try:
        network = at_point(network, point)
        starts = [design_of(network, earlier)] if earlier and earlier["design"] else []
        return part_of(solve(network, with_study_gap(network, control), starts=starts))
    except InputError as error:
        return blank_part("refused", [str(problem) for problem in error.problems])


def _changes(axes: Mapping[str, Sequence[Any]], points: Sequence[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Along each line of the grid, from each point with a design to the next."""
    for name in axes:
        last: dict[tuple[Any, ...], dict[str, Any]] = {}
        for point in (point for point in points if point["objective"] is not None):
            line = tuple(value for other, value in point["values"].items() if other != name)
            before, last[line] = last.get(line, point), point
            old, new = ({entry["site"]: entry["option"] for entry in p["design"]} for p in (before, point))
            for site in (site for site in old | new if old.get(site) != new.get(site)):
                yield {
                    "name": name, "from_point": before["point"], "to_point": point["point"],
                    "from_value": before["values"][name], "to_value": point["values"][name], "site": site,
                    "change": "opens" if site not in old else "closes" if site not in new else "option",
                    "from_option": old.get(site, ""), "to_option": new.get(site, ""),
                }  # fmt: skip


def _remarks(solved: Sequence[Part], changes: bool) -> list[str]:
    remarks = []
    if failing := [str(n) for n, part in enumerate(solved, 1) if part["status"] == "infeasible"]:
        reason = " ".join(solved[int(failing[0]) - 1]["notes"][:1])
        remarks.append(f"No design is feasible at these points: {abridged(failing)}. {reason}".strip())
    if changes and (widest := max(part["gap"] or 0.0 for part in solved)) > NOTABLE_GAP:
        remarks.append(
            f"Gaps are up to {widest:.2%}, so a change may be between designs of about equal cost."
        )
    return remarks
