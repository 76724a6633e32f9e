"""What normal operation must keep to besides demand: rules without a penalty, minimums, and the CO2 limit."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from seawall.network.cells import compact, repeated
from seawall.network.model import Network, Rule, StockFloors, with_settings
from seawall.network.schema import RULE_BOUNDS

_FLOORS = ("min_stock", "min_cover")


class Requirement(NamedTuple):
    """One bound of one rule, or else all of one column or setting."""

    column: str
    rule: Rule | None = None

    @property
    def is_upper_bound(self) -> bool:
        return self.column.startswith("max")

    def as_rule(self, **changes: Any) -> Rule:
        """Return its rule without the other bounds."""
        assert self.rule is not None
        others: dict[str, Any] = dict.fromkeys(bound for bound in RULE_BOUNDS if bound != self.column)
        return replace(self.rule, **others, **changes)


def requirements_of(network: Network) -> list[Requirement]:
    found = [
        Requirement(bound, rule)
        for rule in network.rules
        for bound in RULE_BOUNDS
        if rule.penalty is None and getattr(rule, bound) is not None
    ]
    if network.options.min_throughput.any():
        found.append(Requirement("min_throughput"))
    found += [Requirement(name) for name in _FLOORS if compact(getattr(network.floors, name)).any()]
    if network.settings.max_co2 is not None:
        found.append(Requirement("max_co2"))
    return found


def keeping(network: Network, kept: Collection[Requirement]) -> Network:
    """Return the network with only these requirements. Rules with a penalty forbid nothing, and go too."""
    columns = {requirement.column for requirement in kept}
    options = network.options
    if "min_throughput" not in columns:
        options = replace(options, min_throughput=0.0 * options.min_throughput)
    no_floor = repeated(0.0, network.floors.min_stock.shape)
    floors = {name: getattr(network.floors, name) if name in columns else no_floor for name in _FLOORS}
    rules = tuple(requirement.as_rule() for requirement in kept if requirement.rule is not None)
    # Features without a detector are read from the tables, where the rules would still be.
    tables = {name: table for name, table in network.source_tables.items() if rules or name != "rules"}
    network = replace(
        network, options=options, floors=StockFloors(**floors), rules=rules, source_tables=tables
    )
    return network if "max_co2" in columns else with_settings(network, max_co2=None)
