"""Dehghani Sadrabadi, Jafari-Nodoushan and Bozorgi-Amiri (2021): Table 3 and Figures 2 to 4, 6 and 7."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from experiments.effects import UNKNOWN, Effect, Interval
from experiments.findings import Finding, Row, bars, beside, lines
from experiments.lab import Lab, Run, Tables, with_columns, with_late_disruptions, with_settings, without
from seawall.examples import sadrabadi

TITLE = "Dehghani Sadrabadi et al. (2021)"
PAGE = "sadrabadi.md"
GAPS = {"1": 0.001, "2": 0.003, "3": 0.005}
LIMITED_GAPS = {"1": 0.01, "2": 0.025, "3": 0.025}
ROUGH_GAPS = {"1": 0.002, "2": 0.015, "3": 0.02}
"""For the effects that are large."""
SECONDS = {"1": 20, "2": 50, "3": 120}
"""For one solve."""
LONG_SECONDS = {"1": 50, "2": 70, "3": 330}
"""For a solve under a limit on links, or one on foresight."""
RUNS = 120
"""The paper's number of simulated futures."""
QUICK = sadrabadi.Size(2, 2, 2, 2, 2, materials=1, products=1, routes=2, scenarios=2, periods=4)
TIERS = {"Suppliers": "S", "Depots": "W", "Plants": "M", "DCs": "D"}
_LIMIT_SHARES = {"1": (0.8, 0.6, 0.4, 0.2), "2": (0.8, 0.2), "3": (0.2,)}
"""On the larger data sets, a useful bound under the other limits takes far longer than any solve here."""
_PART_LIMIT_SHARE = 0.8
_CAPACITY_FACTORS = (0.6, 1.4)
_CAPACITY_LIMIT_SHARE = 0.6


@dataclass(frozen=True)
class _DataSet:
    lab: Lab
    size: str

    @property
    def network(self) -> Tables:
        return sadrabadi.generate(QUICK if self.lab.quick else self.size, self.lab.seed)

    def solve(
        self,
        label: str,
        tables: Tables,
        gaps: Mapping[str, float] = GAPS,
        seconds: Mapping[str, int] = SECONDS,
    ) -> Run:
        return self.lab.solve(f"set {self.size}, {label}", tables, gaps[self.size], seconds[self.size])

    def cheapest(self) -> Run:
        return self.solve("every strategy", self.network)

    def limited(
        self, label: str, tables: Tables, limit: float, seconds: Mapping[str, int] = LONG_SECONDS
    ) -> Run:
        return self.solve(
            label, with_settings(tables, max_non_resiliency=math.floor(limit)), LIMITED_GAPS, seconds
        )

    def effect(self, row: str, change: Interval) -> Effect:
        return Effect("sadrabadi", row, f"data set {self.size}", change)


def _data_sets(lab: Lab, sizes: str = "123") -> list[_DataSet]:
    return [_DataSet(lab, size) for size in ("1" if lab.quick else sizes)]


def _open_sites(run: Run) -> Row:
    sites = [row["site"] for row in run.design]
    return {
        tier: ",".join(site[1:] for site in sites if site[0] == prefix) or "none"
        for tier, prefix in TIERS.items()
    }


def front(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for data in _data_sets(lab):
        cheapest = data.cheapest()
        runs = [cheapest]
        for share in _LIMIT_SHARES[data.size] if cheapest.design else ():
            run = data.limited(f"limit {share:.0%}", data.network, share * cheapest["non_resiliency"])
            runs.append(run)
            row = f"Non-resiliency limited to {share:.0%} (Table 3)"
            effects.append(data.effect(row, run.over(cheapest).within(low=0)))
        rows += [
            {"Data set": data.size, "Non-resiliency": run["non_resiliency"], "Fill rate %": run["fill_rate"]}
            | _open_sites(run)
            | beside(run, cheapest)
            for run in runs
        ]
    yield Finding(
        "Table 3 and Figure 2: cost against non-resiliency",
        "The epsilon-constraint method. Each limit is a share of the non-resiliency of the cheapest plans.",
        rows,
        [lines("Figure 2", rows, "Non-resiliency", "Cost", "Data set")],
        effects,
    )


def _structural(network: Tables) -> dict[str, Tables]:
    """From no strategy to all four. Each adds one to those before it."""
    no_lateral = dict(network)
    for name in ("lanes", "disruptions"):
        table = network[name]
        no_lateral[name] = table[table["origin"].str[0] != table["destination"].str[0]]
    no_surge = no_lateral | {"sites": network["sites"].drop(columns=["surge_cost", "surge_share"])}
    no_reserves = without(no_surge, "reserves")
    return {
        "no strategy": with_columns(no_reserves, "customers", single_source=True),
        "multiple sourcing": no_reserves,
        "reserves": no_surge,
        "surge": no_lateral,
        "lateral lanes": network,
    }


def strategies(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for data in _data_sets(lab, "12"):  # On data set 3 the gaps would hide every saving.
        steps = _structural(data.network)
        if data.size != "1":  # The single steps are smaller than the gaps here.
            steps = {name: steps[name] for name in ("multiple sourcing", "lateral lanes")}
        runs = {name: data.solve(name, tables) for name, tables in steps.items()}
        together = runs["lateral lanes"].over(runs["multiple sourcing"])
        changes = {"Reserves, surge and lateral lanes together (Figure 3)": together}
        for before, name in pairwise(runs) if data.size == "1" else ():
            changes[f"Adding {name}"] = runs[name].over(runs[before])
        effects += [data.effect(row, change.within(high=0)) for row, change in changes.items()]
        rows += [
            {"Data set": data.size, "Strategies up to": name, **beside(run, runs["multiple sourcing"])}
            for name, run in runs.items()
        ]
    yield Finding(
        "Figure 3: the strategies, one after another",
        "Each change is from multiple sourcing alone. Proven says that the bounds rule out equal costs.",
        rows,
        [bars("Figure 3", rows, "Strategies up to", "Change %", "Data set")],
        effects,
    )


def limits(lab: Lab) -> Iterator[Finding]:
    rows, effects, share = [], [], _PART_LIMIT_SHARE
    for data in _data_sets(lab, "1"):
        cheapest = data.cheapest()
        no_lanes = with_columns(data.network, "lanes", complexity=0)
        steps = {
            "open sites": (with_columns(no_lanes, "sites", criticality=0), ("sites",)),
            "open and critical sites": (no_lanes, ("sites", "critical")),
        }
        for name, (tables, counted) in steps.items() if cheapest.design else ():
            used = sum(cheapest["non_resiliency_parts"][part] for part in counted)
            run = data.limited(f"limit on {name}", tables, share * used, SECONDS)
            rows.append({"Data set": data.size, "Limit on": name, **beside(run, cheapest)})
            row = f"Only {name} limited, to {share:.0%} (Figure 3)"
            effects.append(data.effect(row, run.over(cheapest).within(low=0)))
    method = f"The sum of the named parts is held to {share:.0%} of its value in the cheapest plans."
    yield Finding("Figure 3: limits on parts of non-resiliency", method, rows, effects=effects)


def _with_capacity(network: Tables, factor: float) -> Tables:
    return with_columns(network, "limits", capacity=factor * network["limits"]["capacity"])


def capacity(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for data in _data_sets(lab):
        runs = {1.0: data.cheapest()}
        for factor in _CAPACITY_FACTORS:
            runs[factor] = data.solve(
                f"capacity x {factor}", _with_capacity(data.network, factor), ROUGH_GAPS
            )
            effects.append(data.effect(f"Capacity times {factor} (Figure 4)", runs[factor].over(runs[1])))
        rows += [
            {"Data set": data.size, "Factor": factor, "Sites": len(run.design), **beside(run, runs[1])}
            for factor, run in sorted(runs.items())
        ]
    yield Finding(
        "Figure 4: outbound capacity and cost",
        "Every site's outbound limits are scaled.",
        rows,
        [lines("Figure 4", rows, "Factor", "Cost", "Data set")],
        effects,
    )


def capacity_limited(lab: Lab) -> Iterator[Finding]:
    """Equally cheap plans differ widely in non-resiliency, so this compares the optima under one limit."""
    rows, effects = [], []
    for data in _data_sets(lab, "1"):
        if not (cheapest := data.cheapest()).design:
            continue
        limit = _CAPACITY_LIMIT_SHARE * cheapest["non_resiliency"]
        low, high = runs = [
            data.limited(f"capacity x {factor}, limited", _with_capacity(data.network, factor), limit)
            for factor in _CAPACITY_FACTORS
        ]
        rows += [
            {"Data set": data.size, "Factor": factor, **beside(run, low)}
            for factor, run in zip(_CAPACITY_FACTORS, runs, strict=True)
        ]
        row = f"From the lower capacity to the higher, under the {_CAPACITY_LIMIT_SHARE:.0%} limit"
        effects.append(data.effect(row, high.over(low)))
    method = "The limit on non-resiliency is the same at both capacities."
    yield Finding("Figure 4: outbound capacity and non-resiliency", method, rows, effects=effects)


def _change_in_mean(average: Row, stochastic: Row) -> Interval:
    """The study's paired confidence interval, as a share of the stochastic design's mean."""
    difference, base = average["difference"], stochastic["mean"]["value"]
    return Interval(difference["low"] / base, difference["high"] / base)


def simulation(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for data in _data_sets(lab):
        limits = (ROUGH_GAPS[data.size], 4 * SECONDS[data.size])
        run = lab.run("simulate", f"set {data.size}", data.network, *limits, runs=lab.count(4, RUNS))
        designs = run.summary.get("designs") or ()
        mean, spread = UNKNOWN, UNKNOWN
        if len(designs) == 2 and run["runs"] == lab.count(4, RUNS):
            stochastic, average = designs
            mean = _change_in_mean(average, stochastic)
            new, old = (Interval(own["std"]["low"], own["std"]["high"]) for own in (average, stochastic))
            spread = new.over(old)
        effects += [
            data.effect("Designing for the average: mean (Figure 6)", mean),
            data.effect("Designing for the average: standard deviation (Figure 7)", spread),
        ]
        rows += [
            {"Data set": data.size, "Design": design["name"].replace("_", " "), "Runs": run["runs"]}
            | {"Mean": design["mean"]["value"], "Standard deviation": design["std"]["value"]}
            | {"Fill rate %": design["fill_rate"]["value"], "Planning gap %": (run.base or run)["gap"]}
            for design in designs
        ]
    figures = {"Figure 6": "Mean", "Figure 7": "Standard deviation"}
    yield Finding(
        "Figures 6 and 7: the stochastic and the expected-value design in simulation",
        "Both designs meet the same draws of demand, costs and disruptions.",
        rows or [{"Runs": 0}],
        [bars(title, rows, "Data set", y, "Design") for title, y in figures.items() if rows],
        effects,
    )


def surprise(lab: Lab) -> Iterator[Finding]:
    rows, effects = [], []
    for data in _data_sets(lab, "1"):
        late = with_late_disruptions(data.network)
        unforeseen = with_settings(late, foresight=False)
        runs = {
            "With foresight": data.solve("late disruptions", late, seconds=LONG_SECONDS),
            "Without foresight": data.solve("no foresight", unforeseen, seconds=LONG_SECONDS),
            "Without foresight or reserves": data.solve("nor reserves", without(unforeseen, "reserves")),
        }
        foreseen, surprised, no_reserves = runs.values()
        rows += [{"Data set": data.size, "Case": case, **beside(run, foreseen)} for case, run in runs.items()]
        effects += [
            data.effect("No foresight", surprised.over(foreseen).within(low=0)),
            data.effect("Reserves, without foresight", surprised.over(no_reserves).within(high=0)),
        ]
    method = "Demand is the same in every scenario, and the first third of the horizon has no disruption."
    yield Finding("Without foresight", method, rows, effects=effects)


EXPERIMENTS = {
    "front": front,
    "strategies": strategies,
    "limits": limits,
    "capacity": capacity,
    "capacity-limited": capacity_limited,
    "simulation": simulation,
    "surprise": surprise,
}
