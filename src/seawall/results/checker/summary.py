"""What the summary claims."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from seawall.results.checker.findings import NOISE, TOLERANCE, Findings, differs, figure
from seawall.results.checker.plans import Plans


class Summary:
    def __init__(self, values: Mapping[str, Any], found: Findings) -> None:
        self.values = values
        self.found = found

    def fault(self, key: str, message: str) -> None:
        self.found.add("summary", message, key)

    def number(self, key: str) -> float:
        """NaN unless the key, in which a dot reaches inside an entry, holds a finite number."""
        value: Any = self.values
        for part in key.split("."):
            value = value.get(part) if isinstance(value, Mapping) else None
        usable = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
        return float(value) if usable else math.nan

    def compare(self, key: str, true: float, floor: float = 0.0) -> None:
        stated = self.number(key)
        if math.isnan(stated) or differs(stated, true, floor):
            self.fault(key, f"it is {figure(stated)}, but should be {figure(true)}.")

    def compare_or_blank(self, key: str, true: float) -> None:
        """For a figure that is null where `true` is NaN."""
        if not math.isnan(true) or self.values[key] is not None:
            self.compare(key, true)

    def claims_design(self, has_tables: bool) -> bool:
        status = self.values.get("status")
        if status in ("infeasible", "no_solution"):
            if has_tables or self.values.get("objective") is not None or self.values.get("design"):
                self.fault("status", f'it is "{status}", but the results have a design.')
            return False
        if status not in ("optimal", "feasible"):
            self.fault("status", f'"{status}" is not a status.')
        return True

    def check_description(self, plans: Plans) -> None:
        """The design, the name of normal operation and the settings."""
        network, choice = plans.network, plans.choice
        true = [
            {"site": network.sites.names[site], "option": network.options.names[option]}
            for site, option in zip(choice.sites, choice.options, strict=True)
        ]
        stated = self.values.get("design")
        if not isinstance(stated, list) or sorted(map(_entry, stated)) != sorted(map(_entry, true)):
            self.fault("design", "it does not list the sites and options of the design table.")
        if self.values.get("normal_scenario") != plans.scenarios[0].name:
            self.fault("normal_scenario", f'it should be "{plans.scenarios[0].name}".')
        settings = self.values.get("settings")
        if not isinstance(settings, Mapping):
            self.fault("settings", "they are missing.")
            return
        for name, value in asdict(network.settings).items():
            if name in settings and settings[name] != value:
                self.fault("settings", f"{name} is {settings[name]}, but the network has {value}.")

    def check_bound(self) -> None:
        """bound <= objective, and gap = (objective - bound) / objective."""
        objective, bound = self.number("objective"), self.number("bound")
        if self.values.get("bound") is None:
            if self.values.get("gap") is not None or self.values.get("status") == "optimal":
                self.fault("bound", 'there is none, so there can be no gap and no status "optimal".')
        elif math.isnan(bound):
            self.fault("bound", "it is not a number.")
        elif bound > objective + NOISE * abs(objective):
            self.fault("bound", f"it is {figure(bound)}, above the objective of {figure(objective)}.")
        elif not math.isnan(objective):
            self.compare("gap", (objective - bound) / objective if objective else 0.0, NOISE)

    def check_surprise_objective(self) -> None:
        """Without foresight it is the objective. With it, it is of plans that the results do not hold."""
        key = "surprise_objective"
        settings = self.found.network.settings
        if key not in self.values:
            return
        least = self.number("bound") * (1 - TOLERANCE)
        if not settings.foresight:
            self.compare(key, self.number("objective"))
        elif self.values[key] is not None and math.isnan(self.number(key)):
            self.fault(key, "it is not a number.")
        elif settings.max_non_resiliency is None and self.number(key) < least:
            self.fault(key, "it is below the bound, but being surprised cannot be cheaper than foreseeing.")


def _entry(entry: object) -> tuple[str, str]:
    if not isinstance(entry, Mapping):
        return "", ""
    return str(entry.get("site")), str(entry.get("option") or "")
