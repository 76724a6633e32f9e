"""Running Seawall for an experiment: time limits, a check of every result, and a store to resume from."""

import hashlib
import json
import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import seawall
from experiments.effects import UNKNOWN, Interval

Tables = Mapping[str, pd.DataFrame]

_BULKY = ("flows", "supply", "lost_sales", "availability", "service", "policies", "reserve_use", "surge")
_CONDITIONS = ("scenarios", "disruptions", "hazards", "exposure", "repairs")
COSTING_TIME = 4
"""An evaluation may take this many times the limit of a solve: it has no design to fall back on."""
_QUICK_GAP = 0.1


class Failure(Exception):
    """An experiment cannot go on."""


@dataclass(frozen=True)
class Run:
    """What is kept of a result. A figure that the run did not reach is NaN."""

    summary: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]]
    base: "Run | None" = None

    def __getitem__(self, key: str) -> Any:
        value = self.summary.get(key)
        return math.nan if value is None else value

    def table(self, name: str) -> pd.DataFrame:
        return pd.DataFrame(self.tables.get(name, []))

    @property
    def design(self) -> list[dict[str, str]]:
        return list(self.summary.get("design") or ())

    @property
    def yearly(self) -> float:
        """The cost when nothing goes wrong."""
        return float(self["investment"] + self["normal_cost"])

    @property
    def optimum(self) -> Interval:
        """Where the true optimum is proven to lie."""
        return Interval(self["bound"], self["objective"]) if self["bound"] > 0 and self.design else UNKNOWN

    def over(self, base: "Run") -> Interval:
        """The proven relative change from another run's optimum to this one's."""
        return self.optimum.over(base.optimum)

    def improved_by(self, restricted: "Run") -> "Run":
        """Take the answer to the same problem with fewer choices, if it is cheaper. Only this bound holds."""
        if not restricted.design or self["objective"] <= restricted["objective"]:
            return self
        proof = {"bound": self["bound"], "gap": 1 - self["bound"] / restricted["objective"]}
        return replace(restricted, summary=restricted.summary | proof)


@dataclass(frozen=True)
class Lab:
    folder: Path
    effort: float = 1.0
    quick: bool = False
    seed: int = 0
    workers: int | None = None

    def count(self, quick: int, paper: int) -> int:
        """A sample size."""
        return quick if self.quick else paper

    def run(
        self, command: str, label: str, tables: Tables, gap: float, seconds: float, **options: Any
    ) -> Run:
        """One call of Seawall. A stored result serves if it reached the gap, or tried as hard to."""
        gap = max(gap, _QUICK_GAP) if self.quick else gap
        seconds *= self.effort
        path = self.folder / "runs" / f"{_key(command, tables, options)}.json"
        if path.is_file():
            stored = json.loads(path.read_text(encoding="utf-8"))
            run = _restored(stored)
            reached = command in ("solve", "evaluate") and run["gap"] <= gap
            if reached or (stored["gap"] <= gap and stored["seconds"] >= seconds):
                return run
        result = getattr(seawall, command)(
            tables, gap=gap, time_limit=seconds, workers=self.workers, **options
        )
        stored = _stored(result) | {"gap": gap, "seconds": seconds}
        run = _restored(stored)
        print(
            f"  seed {self.seed}, {command} {label}: gap {run['gap']:.2%} in {run['seconds']:.1f} s",
            file=sys.stderr,
        )
        _check(result, f"{command} {label}")
        write(path, json.dumps(stored))
        return run

    def solve(self, label: str, tables: Tables, gap: float, seconds: float) -> Run:
        return self.run("solve", label, tables, gap, seconds)

    def evaluate(self, label: str, tables: Tables, run: Run, gap: float, seconds: float) -> Run:
        """Cost another run's design on these tables."""
        if not run.design:
            return Run({}, {})
        return self.run("evaluate", label, tables, gap, COSTING_TIME * seconds, design=run.design)


def without(tables: Tables, *names: str) -> dict[str, pd.DataFrame]:
    return {name: table for name, table in tables.items() if name not in names}


def undisrupted(tables: Tables) -> dict[str, pd.DataFrame]:
    """The network on which nothing goes wrong."""
    settings = tables["settings"]
    kept = ~settings["setting"].str.contains("failure|samples")
    return without(tables, *_CONDITIONS) | {"settings": settings[kept]}


def with_late_disruptions(tables: Tables) -> dict[str, pd.DataFrame]:
    """The network on which foresight can matter: every scenario is normal for the first third of the horizon.

    A scenario with its own demand, or with a disruption in period 1, is known from the start in any case.
    """
    periods = tables["settings"].set_index("setting")["value"]["periods"]
    demand, disruptions = tables["demand"], tables["disruptions"]
    return dict(tables) | {
        "demand": demand[demand["scenario"].isna()],
        "disruptions": disruptions[disruptions["start"] > math.ceil(periods / 3)],
    }


def with_settings(tables: Tables, **values: Any) -> dict[str, pd.DataFrame]:
    merged = dict(zip(tables["settings"]["setting"], tables["settings"]["value"], strict=True)) | values
    return dict(tables) | {
        "settings": pd.DataFrame(merged.items(), columns=["setting", "value"], dtype=object)
    }


def with_columns(tables: Tables, name: str, **columns: Any) -> dict[str, pd.DataFrame]:
    return dict(tables) | {name: tables[name].assign(**columns)}


def write(path: Path, text: str) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(path.name + ".part")
    part.write_text(text, encoding="utf-8")
    part.replace(path)


def _key(command: str, tables: Tables, options: Mapping[str, Any]) -> str:
    cells = {name: table.to_csv(index=False) for name, table in tables.items()}
    text = json.dumps([seawall.__version__, command, cells, options], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _check(result: seawall.Result, label: str) -> None:
    if result.summary.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    if result.status == "infeasible" or (result.status != "no_solution" and not result.summary["verified"]):
        raise Failure(f"{label} is {result.status}, and is not verified. {' '.join(result.notes)}")


def _stored(result: seawall.Result) -> dict[str, Any]:
    tables = {
        name: json.loads(table.to_json(orient="records"))
        for name, table in result.tables.items()
        if name not in _BULKY
    }
    return {"summary": result.summary, "tables": tables, "base": result.base and _stored(result.base)}


def _restored(stored: Mapping[str, Any]) -> Run:
    return Run(stored["summary"], stored["tables"], stored["base"] and _restored(stored["base"]))
