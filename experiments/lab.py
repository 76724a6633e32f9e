"""Running Seawall for an experiment: time limits, a check of every result, and a store to resume from."""

import hashlib
import json
import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import seawall

Tables = Mapping[str, pd.DataFrame]

_BULKY = ("flows", "supply", "lost_sales", "availability", "service", "policies", "reserve_use", "surge")
_CONDITIONS = ("scenarios", "disruptions", "hazards", "exposure", "repairs")
COSTING_TIME = 4
"""An evaluation may take this many times the limit of a solve: it has no design to fall back on."""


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

    def differs(self, other: "Run") -> bool:
        """Whether the bounds prove that the two optima differ."""
        return bool(self["bound"] > other["objective"] or other["bound"] > self["objective"])


@dataclass(frozen=True)
class Lab:
    folder: Path
    effort: float = 1.0
    quick: bool = False
    seed: int = 0
    workers: int | None = None

    def count(self, quick: int, usual: int, paper: int) -> int:
        """A sample size, which grows with the effort up to the paper's."""
        return quick if self.quick else max(quick, min(paper, round(usual * self.effort)))

    def run(
        self, command: str, label: str, tables: Tables, gap: float, seconds: float, **options: Any
    ) -> Run:
        """One call of Seawall, or the stored result of an equal call."""
        options |= {"gap": max(gap, 0.1) if self.quick else gap, "time_limit": seconds * self.effort}
        path = self.folder / "runs" / f"{_key(command, tables, options)}.json"
        if path.is_file():
            return _restored(json.loads(path.read_text(encoding="utf-8")))
        result = getattr(seawall, command)(tables, workers=self.workers, **options)
        print(f"  {command} {label}: {result.status}, {result.summary['seconds']:.1f} s", file=sys.stderr)
        _check(result, f"{command} {label}")
        stored = _stored(result)
        if result.status != "no_solution":
            write(path, json.dumps(stored))
        return _restored(stored)

    def solve(self, label: str, tables: Tables, gap: float, seconds: float) -> Run:
        return self.run("solve", label, tables, gap, seconds)

    def evaluate(self, label: str, tables: Tables, run: Run, gap: float, seconds: float) -> Run:
        """Cost another run's design on these tables."""
        if not run.design:
            return Run({}, {})
        return self.run("evaluate", label, tables, gap, COSTING_TIME * seconds, design=run.design)

    def challenged(self, label: str, tables: Tables, run: Run, rivals: Iterable[Run], seconds: float) -> Run:
        """The run, or a rival's design where that costs less on these tables. The run's bound holds for both.

        A rival is the answer to a harder problem, so it can look cheaper only if the run was cut short.
        """
        for rival in sorted(
            (rival for rival in rivals if rival.design), key=lambda rival: rival["objective"]
        ):
            if not run["objective"] <= rival["objective"]:
                tried = self.evaluate(f"{label}, a rival design", tables, rival, 1e-3, seconds)
                if tried.design and not run["objective"] <= tried["objective"]:
                    proof = {"bound": run["bound"], "gap": max(0.0, 1 - run["bound"] / tried["objective"])}
                    run = replace(tried, summary=tried.summary | proof)
        return run


def without(tables: Tables, *names: str) -> dict[str, pd.DataFrame]:
    return {name: table for name, table in tables.items() if name not in names}


def undisrupted(tables: Tables) -> dict[str, pd.DataFrame]:
    """The network on which nothing goes wrong."""
    settings = tables["settings"]
    kept = ~settings["setting"].str.contains("failure|samples")
    return without(tables, *_CONDITIONS) | {"settings": settings[kept]}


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
