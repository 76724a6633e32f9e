"""What every study shares: its gap, its time, the figures of its parts, and an honest status."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.arguments import require_number
from seawall.network.model import Network
from seawall.network.schema import FORMAT_VERSION
from seawall.results.design import Design
from seawall.results.normal_plan import normal_plan_of
from seawall.results.outcome import Outcome
from seawall.results.plan import GOODS, Entries, Plan
from seawall.solver.control import DEFAULT_GAP, Control
from seawall.studies.formats import FIGURES, KEYS, TABLES
from seawall.studies.parts import Part
from seawall.studies.variants import fixes_normal_plan
from seawall.text import abridged

SOLVING_GAPS = (DEFAULT_GAP, 0.01)
SAMPLING_GAPS = (0.001, 0.015)
COSTING_GAPS = (0.001, 0.03)
"""Each is the usual gap, and the one for a network that `is_hard`. Costing on fresh draws uses no bound."""
NOTABLE_GAP = 0.001
"""A wider gap may account for a study's finding, so a note says so."""
_FEW_BINARY_FLOWS = 300
_MOST_NOTES_OF_A_PART = 3
_STOPS = {"interrupt": "The run was interrupted", "time_limit": "The time limit was too short"}


def with_study_gap(network: Network, control: Control, gaps: tuple[float, float] = SOLVING_GAPS) -> Control:
    """The caller's own gap stands. The default is out of reach on a hard network."""
    if control.gap != DEFAULT_GAP or control.firm_gap:
        return control
    return replace(control, gap=gaps[int(is_hard(network))])


def is_hard(network: Network) -> bool:
    """Whether many flows need a binary variable, for single sourcing or for a limit on non-resiliency."""
    needs_binaries = np.append(np.zeros(len(network.sites), dtype=bool), network.customers.single_source)
    needs_binaries |= network.settings.max_non_resiliency is not None
    binary_flows = network.operations.transport.exists[needs_binaries[network.lanes.destination]].sum()
    return bool(binary_flows > _FEW_BINARY_FLOWS)


def require_confidence(confidence: float) -> None:
    remedy = "Give a share from 0.5 to below 1, such as 0.95."
    require_number("confidence", confidence, remedy, 0.5, math.nextafter(1, 0))


def blank_part(status: str = "not_run", notes: Sequence[str] = ()) -> Part:
    known = {"status": status, "design": [], "reserves": [], "verified": True, "stopped": None}
    return dict.fromkeys(FIGURES) | known | {"notes": list(notes)}


def part_of(outcome: Outcome) -> Part:
    """What a study keeps of a solve. Of one that failed its check, that is only the reason."""
    summary = outcome.summary
    held = outcome.tables.get("reserves")
    if summary["objective"] is None:
        unsolved = blank_part(summary["status"], summary["notes"]) | {"bound": summary["bound"]}
        return unsolved | {"stopped": summary["stopped"] if summary["status"] == "no_solution" else None}
    if not summary["verified"]:
        return blank_part("unverified", summary["notes"]) | {"verified": False}
    return {key: summary.get(key) for key in blank_part()} | {
        "open_sites": len(summary["design"]),
        "reserves": [] if held is None else held.to_dict("split")["data"],
    }


def plan_of(outcome: Outcome, network: Network) -> Part:
    """The outcome's normal plan as an entry of its part, if on this network it belongs to the design."""
    if not fixes_normal_plan(network) or not outcome.summary["verified"]:
        return {}
    plan = normal_plan_of(outcome)
    return {"normal_plan": {name: [array.tolist() for array in getattr(plan, name)] for name in GOODS}}


def _plan_from(stored: Mapping[str, Sequence[Sequence[float]]]) -> Plan:
    def entries(place: Any, product: Any, period: Any, quantity: Any) -> Entries:
        whole = partial(np.array, dtype=np.int64)
        return Entries(whole(place), whole(product), whole(period), np.array(quantity, dtype=float))

    goods: dict[str, Any] = {name: entries(*arrays) for name, arrays in stored.items()}
    return Plan(**goods)


def records_of(network: Network, design: Design) -> list[dict[str, str]]:
    pairs = zip(design.sites(network), design.options, strict=True)
    return [{"site": network.sites.names[s], "option": network.options.names[o]} for s, o in pairs]


def design_of(network: Network, part: Part) -> Design:
    """A part's design, with its reserves fixed, and its normal plan if it has one."""
    site = {name: index for index, name in enumerate(network.sites.names)}
    owners = zip(network.options.site.tolist(), network.options.names, strict=True)
    option = {key: index for index, key in enumerate(owners)}
    reserves = np.zeros(network.reserves.max_quantity.shape)
    for name, product, quantity in part["reserves"]:
        reserves[site[name], network.products.index(product)] = quantity
    chosen = sorted(option[site[entry["site"]], entry["option"]] for entry in part["design"])
    plan = _plan_from(part["normal_plan"]) if "normal_plan" in part else None
    return Design(np.array(chosen, dtype=np.int64), reserves, plan)


class Study:
    """Gathers the summary and the tables of one study, and what became of each of its parts."""

    def __init__(self, command: str, network: Network, control: Control) -> None:
        self.command = command
        self.network = network
        self.control = control
        self.notes: list[str] = []
        self._routine_notes: list[str] = []
        self.tables: dict[str, pd.DataFrame] = {}
        self.verified = True
        self._short = False
        self._began = time.monotonic()
        self._cut = list[str]()

    def accept(self, label: str, part: Part | None) -> Part:
        """Take account of a part, which is None if it was never run."""
        if part is None:
            part = blank_part() | {"stopped": "time_limit"}
        self._short |= part["status"] not in ("optimal", "infeasible")
        self.verified &= part["verified"]
        if part["stopped"]:
            self._cut.append(label)
        elif part["status"] in ("unverified", "refused", "no_solution"):
            reasons = " ".join(part["notes"][:_MOST_NOTES_OF_A_PART])
            self.notes.append(f"No figures are given for {label}. {reasons}")
        return part

    def explain(self, note: str) -> None:
        """Add a note on the method, which is no reason for caution."""
        self.notes.append(note)
        self._routine_notes.append(note)

    def table(self, name: str, rows: Iterable[Mapping[str, Any]], extra: Sequence[str] = ()) -> None:
        """The `extra` columns go after the first."""
        first, *rest = TABLES[self.command][name]
        frame = pd.DataFrame(list(rows), columns=[first, *extra, *rest])
        blank = [column for column in frame if len(frame) and frame[column].isna().all()]
        self.tables[name] = frame.astype(dict.fromkeys(blank, float))

    def design_table(self, name: str, designs: Mapping[Any, Sequence[Mapping[str, str]]]) -> None:
        key = TABLES[self.command][name][0]
        self.table(name, ({key: label, **entry} for label, design in designs.items() for entry in design))

    def outcome(self, own: Mapping[str, Any], base: Outcome | None = None, lacking: str = "") -> Outcome:
        """`lacking` is the status of a study that has no answer."""
        stopped = (self.control.stopped or "time_limit") if self._cut else None
        cut = [f"{_STOPS[stopped]}, so these are unfinished: {abridged(self._cut)}."] if stopped else []
        summary = {
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "network": self.network.name,
            "status": lacking or ("feasible" if self._short or stopped else "optimal"),
            **{key: own.get(key) for key in KEYS[self.command]},
            "verified": self.verified,
            "stopped": stopped,
            "requested_gap": self.control.gap,
            "notes": list(dict.fromkeys(cut + self.notes)),
            "routine_notes": self._routine_notes,
            "settings": asdict(self.network.settings),
            "seconds": round(time.monotonic() - self._began, 3),
        }
        return Outcome(self.network, summary, self.tables, base if base is not None and base.tables else None)


def lack_of(parts: Iterable[Part]) -> str:
    """The status of a study whose answer is these parts, if none of them has a design."""
    parts = list(parts)
    if any(part["objective"] is not None for part in parts):
        return ""
    return "infeasible" if all(part["status"] == "infeasible" for part in parts) else "no_solution"
