"""The instances of Fattahi et al. (2020) at two recovery costs, and designs compared on fresh draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.effects import UNKNOWN, Effect, Interval
from experiments.lab import Lab, Run, Tables, undisrupted, with_columns, with_settings
from seawall.examples import fattahi, iran

RECOVERY_COSTS = (1, 10)
"""Multiples of Table A1's. The paper's own figures imply about the second."""
SIZES = fattahi.SIZES | {"tiny": (4, 5, 1, 3)}
SECONDS = {"tiny": 3, "Iran": 15, "P3": 8, "P5": 10, "P6": 10, "P9": 20, "P12": 30}
"""For one solve."""
SAMPLES, REPLICATIONS, FRESH_DRAWS = 40, 10, 400
"""The paper's K, M and K'."""
_GAPS = {"tiny": 0.005, "P3": 0.005}
_USUAL_GAP = 0.01
_SAMPLING_GAP = 0.02
_BLIND_GAP = 0.005
_COSTING_GAP = 0.005
_SAA_SOLVES = 15
"""The study has the time of this many solves."""
_FRESH_SEED = 1_000_003
"""Of the draws on which designs are compared, which no design has seen."""
_RESAMPLES = 2000
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Case:
    lab: Lab
    name: str
    recovery_cost: int

    def network(self, **risks: float) -> Tables:
        if self.name == "Iran":
            tables = iran.generate(self.lab.seed)
        else:
            tables = fattahi.instance(SIZES[self.name], self.lab.seed, hazards=True, **risks)
        damage = self.recovery_cost * tables["sites"]["damage_cost"]
        tables = with_columns(tables, "sites", damage_cost=damage)
        return with_settings(tables, samples=self.lab.count(3, SAMPLES))

    @property
    def keys(self) -> dict[str, Any]:
        return {"Instance": self.name, "Recovery cost": self.recovery_cost}

    def effect(self, row: str, change: Interval, paper: str = "") -> Effect:
        return Effect(f"fattahi-{self.recovery_cost}", row, self.name, change, paper)

    def _label(self, what: str) -> str:
        return f"{self.name}, recovery cost x {self.recovery_cost}, {what}"

    def solve(self, what: str = "weight 1", network: Tables | None = None, **settings: Any) -> Run:
        tables = with_settings(network or self.network(), **settings)
        gap = _GAPS.get(self.name, _USUAL_GAP)
        return self.lab.solve(self._label(what), tables, gap, SECONDS[self.name])

    def _calm(self) -> Tables:
        """The network on which nothing goes wrong. It is the same at both recovery costs."""
        return undisrupted(Case(self.lab, self.name, 1).network())

    def blind(self) -> Run:
        """The best design when the metric has no weight."""
        return self.lab.solve(self._label("weight 0"), self._calm(), _BLIND_GAP, SECONDS[self.name])

    def yearly_cost(self, run: Run) -> Run:
        return self.lab.evaluate(self._label("a normal year"), self._calm(), run, _COSTING_GAP / 5, 1)

    def cost(self, run: Run, gap: float = _COSTING_GAP, **settings: Any) -> Run:
        tables = with_settings(self.network(), **settings)
        return self.lab.evaluate(self._label(f"on {settings}"), tables, run, gap, SECONDS[self.name])

    def on_fresh_draws(self, run: Run, draws: int) -> Run:
        return self.cost(run, samples=self.lab.count(6, draws), seed=_FRESH_SEED)

    def saa(self) -> Run:
        return self.lab.run(
            "saa",
            self._label("weight 1"),
            self.network(),
            _SAMPLING_GAP,
            _SAA_SOLVES * SECONDS[self.name],
            replications=self.lab.count(2, REPLICATIONS),
            evaluation_samples=self.lab.count(6, FRESH_DRAWS),
        )

    def beside_saa(self, saa: Run, run: Run) -> Run:
        """Another design on the last draws of the study, which played no part in its choice of a design."""
        if saa.base is None or not saa.summary.get("upper"):
            return Run({}, {})
        return self.cost(
            run, _SAMPLING_GAP, **{key: saa.base["settings"][key] for key in ("samples", "seed")}
        )


def cases(lab: Lab, *names: str) -> list[Case]:
    return [Case(lab, name, cost) for cost in RECOVERY_COSTS for name in (("tiny",) if lab.quick else names)]


def increases(run: Run) -> np.ndarray:
    """The increase in cost in each draw. Two runs on the same draws have them in the same order."""
    if not run.design:
        return np.array([np.nan])
    table = run.table("scenarios").sort_values("scenario")
    draws = (table["probability"] * run["settings"]["samples"]).round().astype(int)
    return np.repeat(table["increase"].to_numpy(), draws)


def sampled_change(run: Run, base: Run, measure: Callable[..., np.ndarray], whole: bool = False) -> Interval:
    """A confidence interval for the change in a measure of the increases, from a paired bootstrap.

    With `whole`, the yearly cost is added to the measure. Each end is moved out by the costings' gaps.
    That covers all that cheaper plans could do to a mean. Any other measure is that of the plans found.
    """
    if not (run.design and base.design):
        return UNKNOWN
    count = len(increases(run))
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    new, old = (measure(increases(own)[picks], axis=1) + whole * own.yearly for own in (run, base))
    new_slack, old_slack = (own["objective"] - own["bound"] for own in (run, base))
    if (old <= old_slack).any():
        return UNKNOWN
    # Plans can only be too dear. That lifts a whole cost, but it can move an increase either way.
    lowest = (new - new_slack) / (old + (0 if whole else old_slack))
    highest = (new + (0 if whole else new_slack)) / (old - old_slack)
    tail = (1 - _CONFIDENCE) / 2
    return Interval(float(np.quantile(lowest, tail)) - 1, float(np.quantile(highest, 1 - tail)) - 1)
