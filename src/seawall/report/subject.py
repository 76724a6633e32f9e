"""What several sections need to know about one result."""

from functools import cached_property

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.network.model import Bools, Floats, Ints
from seawall.network.schema import BASES
from seawall.report.findings import expected_total
from seawall.results.changes import NOISE
from seawall.results.indexed import positions
from seawall.results.labels import Labels
from seawall.results.outcome import RUNNING, Outcome
from seawall.results.today import costed_today, site_changes_of
from seawall.results.views.goods import Goods

NORMAL = "Normal operation"


class Subject(Goods):
    """The result that a page is about. Arrays by scenario have normal operation first."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.labels = Labels.of(self.settings)
        self.today = costed_today(self.summary)
        self.titles: list[str] = [NORMAL, *self.scenarios[1:]]
        self.disrupted = len(self.scenarios) > 1
        self.weighted = bool(self.settings.max_failures)
        """Whether the scenarios have weights in place of probabilities."""
        self.expected, self.chance = ("Average", "Weight") if self.weighted else ("Expected", "Probability")
        self.probability, self.increase = self.by_scenario("probability"), self.by_scenario("increase")
        self.increase[np.abs(self.increase) < NOISE * self.by_scenario("cost")] = 0.0
        self.worst_first: Ints = np.argsort(-self.increase[1:], kind="stable") + 1

    def in_horizon(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Without the rows of the warm-up."""
        return rows[rows["period"] > 0] if self.network.transit.warm_up else rows

    def by_period(self, column: str) -> Floats:
        """A column of `service`, by (scenario, period)."""
        service = self.table("service")
        values = np.zeros(len(self.scenarios) * self.network.periods)
        values[self.frames(service)] = service[column].to_numpy(float)
        return values.reshape(-1, self.network.periods)

    def frames(self, table: pd.DataFrame) -> Ints:
        """Each row's scenario and period as one number."""
        scenario = positions(self.scenarios, table["scenario"])
        return np.asarray(scenario * self.network.periods + table["period"].to_numpy(np.int64) - 1)

    def site_names(self, which: Bools) -> list[str]:
        return [self.network.sites.names[site] for site in np.flatnonzero(which)]

    @cached_property
    def site_changes(self) -> pd.DataFrame | None:
        """None without a design, or where no site exists today."""
        return site_changes_of(self.outcome) if self.costed else None

    @cached_property
    def decisions(self) -> list[str]:
        """What becomes of each site: "Open" where none exists today, or else such as "Opened" or "Shrunk"."""
        if not self.costed:
            return ["Existing" if existing else "Candidate" for existing in self.network.sites.existing]
        if self.site_changes is None:
            return ["Open" if opened else "Not opened" for opened in self.opened]
        change = dict(zip(self.site_changes["site"], self.site_changes["change"], strict=True))
        return [change.get(name, "not opened").capitalize() for name in self.sites]

    def capacity_of(self, site: str, capacity: float) -> str:
        """Such as "3,500 pallets a month"."""
        basis = self.network.sites.basis[self.network.sites.names.index(site)]
        measured = f"{words.amount(capacity)} by {BASES[basis]}" if basis else self.labels.goods(capacity)
        return f"{measured} a {self.labels.period_noun}"

    def first_disrupted(self, scenario: int) -> int | None:
        """The period, from 1, in which a listed scenario first strikes."""
        listed = [each for each in self.network.scenarios if each.name == self.scenarios[scenario]]
        starts = [
            hit.start + 1 for each in listed for hits in (each.site_hits, each.lane_hits) for hit in hits
        ]
        return min(starts, default=None)

    @cached_property
    def running_costs(self) -> Floats:
        """By (scenario, component of `RUNNING`)."""
        rows = self.table("costs")
        rows = rows[rows["component"].isin(RUNNING)]
        costs = np.zeros((len(self.scenarios), len(RUNNING)))
        cells = positions(self.scenarios, rows["scenario"]), positions(pd.Index(RUNNING), rows["component"])
        costs[cells] = rows["cost"].to_numpy(float)
        return costs

    @cached_property
    def extra_costs(self) -> Floats:
        """Each scenario's increase by component. A recovery time scales all but damage."""
        time = np.nan_to_num(self.by_scenario("recovery_time"), nan=1.0)
        scale = np.where(np.array(RUNNING) == "damage", 1.0, time[:, None])
        extra = scale * (self.running_costs - self.running_costs[0])
        return np.where(np.abs(extra) > NOISE * self.running_costs.sum(axis=1, keepdims=True), extra, 0.0)

    @property
    def total(self) -> float:
        """The expected total cost, which is the objective unless the settings weigh risk otherwise."""
        return expected_total(self.summary)

    @property
    def tail(self) -> str:
        return f"worst {words.percent(1 - self.settings.cvar_level)}"
