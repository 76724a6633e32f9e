"""What every command produces: a summary and tidy tables."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from seawall.network.model import Network

COLUMNS: dict[str, tuple[str, ...]] = {
    "design": ("site", "option", "tier", "fixed_cost", "capacity", "protection"),
    "scenarios": (
        "scenario", "probability", "recovery_time", "cost", "increase", "demand", "lost", "fill_rate",
    ),
    "costs": ("scenario", "component", "cost"),
    "flows": ("scenario", "period", "origin", "destination", "route", "product", "quantity"),
    "supply": ("scenario", "period", "site", "product", "quantity"),
    "lost_sales": ("scenario", "period", "customer", "product", "quantity"),
    "availability": ("scenario", "period", "site", "availability"),
    "service": ("scenario", "period", "demand", "lost", "capacity"),
    "stock": ("scenario", "period", "site", "product", "quantity"),
    "reserves": ("site", "product", "quantity"),
    "reserve_use": ("scenario", "period", "site", "product", "shipped", "consumed"),
    "surge": ("scenario", "period", "site", "quantity"),
    "repairs": ("scenario", "site", "repair", "start", "effective", "cost"),
    "policies": (
        "scenario", "period", "site", "product", "demand", "std",
        "order_quantity", "safety_stock", "reorder_point", "cost",
    ),
}  # fmt: skip
"""The tables of a costed design. Those from `stock` on appear only where the network has the feature.

Periods count from 1, and rows with a zero quantity are left out. The first row of `scenarios` is normal
operation, with the probability that the scenarios leave. `costs` has the investment under a blank scenario,
and each scenario's components before any recovery time is applied. `availability` has every open site.
`service.capacity` is the available outbound capacity of the open sites with a lane to a customer, blank
where one is unlimited. `surge.quantity` is what `surge_cost` is paid on.
"""

ADDED_COLUMNS: dict[str, tuple[str, ...]] = {
    "flows": ("destination_type", "distance", "cost", "arrives"),
    "scenarios": ("known_from",),
    "write_offs": ("scenario", "period", "site", "product", "refused", "discarded"),
    "rules": (
        "scenario", "rule", "origin", "destination", "destination_type", "route", "product", "period",
        "bound", "limit", "amount", "share", "slack", "shortfall", "cost", "status",
    ),
}  # fmt: skip
"""Columns and tables that the results of release 0.1 lack."""

DESIGN_COMMANDS = ("solve", "evaluate")
"""The commands whose outcome is one costed design."""

INVESTMENT = ("fixed", "closing", "reserve_holding")
RUNNING = (
    "operating", "supply", "handling", "transport", "holding", "policy", "penalty", "surge", "reserve_use",
    "damage", "repairs", "duty", "co2", "rule_penalty",
)  # fmt: skip
COMPONENT_TITLES = {
    "fixed": "Fixed costs", "closing": "Closing sites", "reserve_holding": "Holding reserves",
    "operating": "Operating sites", "supply": "Supply", "handling": "Handling", "transport": "Transport",
    "holding": "Holding stock", "policy": "Stock policies", "penalty": "Lost sales",
    "surge": "Surge capacity", "reserve_use": "Using reserves", "damage": "Damage", "repairs": "Repairs",
    "duty": "Duty", "co2": "CO2 price", "rule_penalty": "Broken rules",
}  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The answer of one command.

    The summary is plain JSON data, with None for what is not known. For `solve` and `evaluate` it has
    `format_version`, `command`, `network`, `status`, `objective`, `bound`, `gap`, `investment`,
    `normal_cost`, `expected_increase` with its parts `expected_damage` and `expected_extra_running_cost`,
    `cvar_increase`, `non_resiliency`, `non_resiliency_parts` (`sites`, `lanes`, `critical`), `fill_rate`,
    `design`, `normal_scenario` (the name of normal operation in the tables), `method`, `verified`, `stopped`
    (None, "time_limit" or "interrupt"), `notes` (sentences for the planner), `settings` and `seconds`.
    Without a design (`infeasible`, `no_solution`) there are no tables, and `notes` says why.

    A study has a summary and tables of its own, and as `base` the costed design that it is about, if any.
    A design that is compared with today's network has that network's own plans as `today`.
    """

    network: Network
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    base: "Outcome | None" = None
    today: "Outcome | None" = None


def relative_gap(objective: float, bound: float) -> float:
    """The summary's `gap`. No cost is negative, so an objective of 0 is optimal."""
    return (objective - bound) / objective if objective else 0.0
