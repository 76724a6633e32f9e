"""Violations, and the tolerance within which figures agree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seawall.network.model import Bools, Floats, Ints, Network

TOLERANCE = 1e-6
"""Relative to the figures compared."""
NOISE = 1e-9
"""Relative to the totals of which a figure is a part or a difference."""
MOST_OF_A_KIND = 20
"""One check lists so many violations, and counts the rest."""


@dataclass(frozen=True)
class Violation:
    """One broken rule. `scenario`, `period` and `place` are blank where they do not apply.

    Periods count from 1, after those of the warm-up.
    """

    rule: str
    scenario: str
    period: int | None
    place: str
    message: str

    def __str__(self) -> str:
        scenario = f'scenario "{self.scenario}"' if self.scenario else ""
        period = "" if self.period is None else f"period {self.period}"
        where = ", ".join(part for part in (scenario, period, self.place) if part)
        return f"{self.rule}: {where}: {self.message}" if where else f"{self.rule}: {self.message}"


def exceeds(value: Any, limit: Any, floor: Any = 0.0) -> Bools:
    """By more than the tolerance and the `floor` together. A blank (NaN) exceeds anything."""
    return np.asarray(~np.less_equal(value, limit + TOLERANCE * np.abs(limit) + floor))


def differs(stated: Any, true: Any, floor: Any = 0.0) -> Bools:
    """By more than the tolerance and the `floor` together. Blank (NaN) agrees only with blank."""
    close = np.isfinite(true) & (np.abs(stated - true) <= TOLERANCE * np.abs(true) + floor)
    return np.asarray(~(close | (stated == true) | (np.isnan(stated) & np.isnan(true))))


def figure(value: Any) -> str:
    return "blank" if np.isnan(value) else f"{value:,.10g}"


class Findings:
    """Collects violations, and puts names to the indices that locate them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.scenario_names: Sequence[str] = ()
        self.violations: list[Violation] = []

    def add(self, rule: str, message: str, place: str = "") -> None:
        self.violations.append(Violation(rule, "", None, place, message))

    def flag(
        self, rule: str, broken: Bools, message: str | Callable[[int], str], *figures: Floats, **at: Ints
    ) -> None:
        """Report each true entry of `broken`, with its `figures` in the braces of `message`.

        `at` has its scenario, period, site, customer, lane (or its origin, destination and route) or product.
        """
        entries = np.flatnonzero(broken)
        for i in entries[:MOST_OF_A_KIND].tolist():
            text = message(i) if callable(message) else message.format(*(figure(f[i]) for f in figures))
            scenario = self.scenario_names[at["scenario"][i]] if "scenario" in at else ""
            period = int(at["period"][i]) + 1 if "period" in at else None
            self.violations.append(Violation(rule, scenario, period, self._place(at, i), text))
        if len(entries) > MOST_OF_A_KIND:
            self.add(rule, f"{len(entries) - MOST_OF_A_KIND:,} more like these.")

    def compare(
        self, rule: str, what: str, stated: Floats, true: Floats, floor: Any = 0.0, **at: Ints
    ) -> None:
        def message(i: int) -> str:
            return f"{what} is {figure(stated[i])}, but should be {figure(true[i])}."

        self.flag(rule, differs(stated, true, floor), message, **at)

    def _place(self, at: dict[str, Ints], i: int) -> str:
        network = self.network
        parts = []
        if "site" in at:
            parts.append(network.sites.names[at["site"][i]])
        if "customer" in at:
            parts.append(network.customers.names[at["customer"][i]])
        if "lane" in at:
            lanes = network.lanes
            lane = at["lane"][i]
            route = lanes.route_names[lanes.route[lane]]
            ends = f"{network.places[lanes.origin[lane]]} to {network.places[lanes.destination[lane]]}"
            parts.append(f"{ends} by {route}" if route else ends)
        else:
            leads = (("origin", "from"), ("destination", "to"))
            words = [f"{word} {network.places[at[end][i]]}" for end, word in leads if end in at]
            if "route" in at and (route := network.lanes.route_names[at["route"][i]]):
                words.append(f"by {route}")
            parts.append(" ".join(words))
        if "product" in at:
            parts.append(network.products[at["product"][i]])
        return ", ".join(part for part in parts if part)
