"""The network's tables with scenarios from history, combined with its own as independent of them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from seawall.hazard_history.scenario_tables import NAME, Row, Story
from seawall.network.events import TABLES_BY_SCENARIO
from seawall.network.model import Network, Scenario
from seawall.network.schema import TABLES

Tables = dict[str, pd.DataFrame | None]
"""The tables that change. None removes one."""

_GENERATED = re.compile(rf"(?:(?P<own>.*) \+ )?{NAME.pattern}( \(period \d+\)'*)?$", re.DOTALL)
"""A story's name, alone or joined to that of an own scenario, which may be one period of `any_period`."""
_BY_SCENARIO = ("disruptions", *TABLES_BY_SCENARIO)
_PROBABILITY_DIGITS = 9


def without_history(network: Network) -> Tables:
    """Takes out the scenarios of an earlier run, and gives the network's own their whole probability back."""
    if not any(_GENERATED.match(scenario.name) for scenario in network.scenarios):
        return {}
    listed = network.source_tables["scenarios"]
    returned: dict[str, float] = defaultdict(float)
    generated = []
    for name, probability in zip(listed["scenario"], listed["probability"], strict=True):
        if match := _GENERATED.match(name):
            returned[match["own"]] += probability
            generated.append(name)
    restored = listed["probability"] + listed["scenario"].map(lambda name: returned[name])
    tables = {name: network.source_tables[name] for name in _BY_SCENARIO if name in network.source_tables}
    tables["scenarios"] = listed.assign(probability=restored.map(_rounded))
    changed = {name: table for name, table in tables.items() if table["scenario"].isin(generated).any()}
    kept = {name: table[~table["scenario"].isin(generated)] for name, table in changed.items()}
    return {name: table if len(table) else None for name, table in kept.items()}


@dataclass(frozen=True)
class _Own:
    """One of the network's scenarios. An `any_period` row gives one for each period."""

    scenario: Scenario
    hits: list[Row]
    first_period: int | None
    """The first that its rows name."""

    @property
    def listed_as(self) -> str:
        return self.scenario.listed_as or self.scenario.name


def combined(network: Network, stories: Sequence[Story]) -> Tables:
    """Each own scenario in a quiet horizon, each story without one, and each pair of the two."""
    if not stories:
        return {}
    quiet = max(1 - sum(story.probability for story in stories), 0.0)
    none_of_own = 1 - sum(scenario.probability for scenario in network.scenarios)
    listed = [row | {"probability": row["probability"] * quiet} for row in _rows(network, "scenarios")]
    hits = [
        row | {"scenario": name}
        for row in _rows(network, "disruptions")
        for name in ([row["scenario"]] if "scenario" in row else [own["scenario"] for own in listed])
    ]
    owns = [own for own in _own_scenarios(network, hits) if own.scenario.probability > 0]
    for story in stories if none_of_own > 10**-_PROBABILITY_DIGITS else ():
        warning = story.first_period - story.known_from
        listed.append({
            "scenario": story.name, "probability": none_of_own * story.probability,
            "recovery_time": story.recovery_time, "warning": warning or None,
        })  # fmt: skip
        hits += [row | {"scenario": story.name} for row in story.rows]
    pairs: dict[str, list[str]] = defaultdict(list)
    for own in owns:
        for story in stories:
            row, its_hits = _pair(own, story)
            listed.append(row)
            hits += [hit | {"scenario": row["scenario"]} for hit in its_hits]
            pairs[own.listed_as].append(row["scenario"])
    listed = [row | {"probability": _rounded(row["probability"])} for row in listed]
    tables: Tables = {"scenarios": _frame("scenarios", listed), "disruptions": _frame("disruptions", hits)}
    for name in TABLES_BY_SCENARIO:
        table = network.source_tables.get(name)
        if table is not None and len(named := table[table["scenario"].isin(list(pairs))]):
            copies = named.assign(scenario=named["scenario"].map(pairs)).explode("scenario")
            tables[name] = pd.concat([table, copies], ignore_index=True)
    return tables


def _own_scenarios(network: Network, hits: Sequence[Row]) -> Iterator[_Own]:
    rows_of, shifts = defaultdict(list), defaultdict[str, int](int)
    for row in hits:
        rows_of[row["scenario"]].append({"start": 1} | row)
    data_periods = defaultdict(list)
    for name in TABLES_BY_SCENARIO:
        if (table := network.source_tables.get(name)) is not None:
            for scenario, period in table["period"].fillna(1).groupby(table["scenario"]).min().items():
                data_periods[scenario].append(int(period))
    for scenario in network.scenarios:
        rows = rows_of[scenario.listed_as or scenario.name]
        if scenario.listed_as:
            shifts[scenario.listed_as] += 1
            shift = shifts[scenario.listed_as] - min(row["start"] for row in rows)
            rows = [row | {"start": row["start"] + shift} for row in rows]
            rows = [row for row in rows if row["start"] <= network.periods]
        named = [*(int(row["start"]) for row in rows), *data_periods[scenario.name]]
        yield _Own(scenario, rows, 1 if scenario.demand_factor != 1 else min(named, default=None))


def _pair(own: _Own, story: Story) -> tuple[Row, list[Row]]:
    """The row of `scenarios` and the hits for both together. It is known once either of them is."""
    scenario, hits, time = own.scenario, story.rows, None
    if story.recovery_time is not None:
        time = max(scenario.recovery_time_or_one, story.recovery_time)
        hits = [_spread_out(hit, story.recovery_time / time) for hit in hits]
    first = min(story.first_period, own.first_period or story.first_period)
    when = scenario.name.removeprefix(own.listed_as)
    row = {
        "scenario": f"{own.listed_as} + {story.name}{when}",
        "probability": scenario.probability * story.probability,
        "demand_factor": None if scenario.demand_factor == 1 else scenario.demand_factor,
        "recovery_time": time,
        "warning": max(first - min(story.known_from, scenario.known_from + 1), 0) or None,
    }
    return row, [*own.hits, *hits]


def _spread_out(hit: Row, share: float) -> Row:
    """The same loss and damage over a longer time, of which the hit's own is this share."""
    damage = {"damage_cost": _rounded(hit["damage_cost"] / share)} if "damage_cost" in hit else {}
    return hit | {"severity": _rounded(hit["severity"] * share)} | damage


def _rows(network: Network, name: str) -> list[Row]:
    """With their filled cells alone."""
    records = network.source_tables[name].to_dict("records") if name in network.source_tables else []
    return [
        {str(key): cell for key, cell in row.items() if cell != "" and not _is_nan(cell)} for row in records
    ]


def _is_nan(cell: object) -> bool:
    return isinstance(cell, float) and math.isnan(cell)


def _frame(name: str, rows: Sequence[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    return table[[column.name for column in TABLES[name].columns if column.name in table]]


def _rounded(value: float) -> float:
    return float(f"{value:.{_PROBABILITY_DIGITS}g}")
