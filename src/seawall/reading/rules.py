"""The rules that a table's own rows, and the choice of tables and settings, must keep."""

import math
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from seawall.network.cells import numbers, text
from seawall.network.model import Bools, Settings, Tables
from seawall.network.rules import words_of_each
from seawall.network.schema import RULE_BOUNDS, RULE_KEYS, SETTINGS, TABLES
from seawall.reading.findings import Findings
from seawall.reading.text import did_you_mean, fold
from seawall.reading.timing import check_timing
from seawall.scenarios.sets import PROBABILITY_TOLERANCE
from seawall.text import quoted, tidy


class Rules:
    """Checks on the rows of any one table. It has nothing to do with the format's table `rules`."""

    def __init__(self, table: str, frame: pd.DataFrame, findings: Findings) -> None:
        self.table, self.frame, self.findings = table, frame, findings
        faulty = findings.errors.rows.get(table)
        self._sound = ~frame.index.isin(faulty) if faulty else np.ones(len(frame), dtype=bool)

    def has(self, column: str) -> Bools:
        if TABLES[self.table][column].kind in ("text", "choice"):
            return np.asarray(text(self.frame, column) != "")
        return ~np.isnan(numbers(self.frame, column))

    def lacks(self, column: str) -> Bools:
        """A cell that could not be read is blank by now, but has its error already."""
        return ~self.has(column) & self._sound

    def positive(self, column: str) -> Bools:
        return numbers(self.frame, column) > 0

    def refuse(self, rows: Bools, column: str, message: str) -> None:
        self.findings.errors.where(self.table, self.frame, rows, column, message)

    def doubt(self, rows: Bools, column: str, message: str) -> None:
        self.findings.warnings.where(self.table, self.frame, rows, column, message)


def check_rules(tables: Tables, settings: Settings, findings: Findings) -> None:
    for table, frame in tables.items():
        if table not in findings.unread:
            rules = Rules(table, frame, findings)
            for check in _CHECKS.get(table, ()):
                check(rules)
    _one_kind_of_risk(tables, settings, findings)
    _recovery_times(tables, settings, findings)
    _idle_settings(tables, settings, findings)
    check_timing(tables, settings, findings)
    if "demand" in tables and "customers" in tables and not findings.unread & {"demand", "customers"}:
        _demand_given_twice(tables["customers"], tables["demand"], findings)


def _coordinates(rules: Rules) -> None:
    for column, other in (("lat", "lon"), ("lon", "lat")):
        rules.refuse(
            rules.lacks(column) & rules.has(other), column, f"{other} is given without {column}. Give both."
        )


def _sites(rules: Rules) -> None:
    tiers = text(rules.frame, "tier")
    spelled = {fold(tier): tier for tier in reversed(tiers)}
    variant = np.array([spelled[fold(tier)] != tier for tier in tiers], dtype=bool)
    rules.doubt(
        variant,
        "tier",
        "an earlier tier differs from this one only in case or punctuation. "
        "Spell them alike if they are one.",
    )
    idle = rules.positive("surge_cost") & ~rules.has("surge_share")
    rules.doubt(idle, "surge_cost", "it has no effect without a surge_share. Give one, or clear it.")
    idle = rules.positive("criticality") & ~rules.has("critical_flow")
    rules.doubt(idle, "criticality", "it has no effect without a critical_flow. Give one, or clear it.")


def _lanes(rules: Rules) -> None:
    for column in ("capacity", "complexity", "basis"):
        if (given := rules.has(column)).any():
            message = (
                f"a lane's {column} is for all products together. Move it to a row with a blank product."
            )
            rules.refuse(given & rules.has("product"), column, message)
    message = "a shipment of 0 carries nothing. Give the load that the rates are for, or leave it blank."
    rules.refuse(numbers(rules.frame, "shipment_size") == 0, "shipment_size", message)


def _tariffs(rules: Rules) -> None:
    rate = numbers(rules.frame, "duty_rate")

    def message(i: int) -> str:
        return (
            f"{rate[i]:g} is read as a duty of {100 * rate[i]:g}% of the value. "
            f"If you mean {rate[i]:g}%, write {rate[i] / 100:g} or {rate[i]:g}%."
        )

    rules.findings.warnings.where("tariffs", rules.frame, rate > 1, "duty_rate", message)


def _flow_rules(rules: Rules) -> None:
    frame = rules.frame
    unbounded = np.all([rules.lacks(bound) for bound in RULE_BOUNDS], axis=0)
    rules.refuse(unbounded, "min", f"the rule has no bound. Give one of {', '.join(RULE_BOUNDS)}.")
    for low, high in (("min", "max"), ("min_share", "max_share")):
        backwards = numbers(frame, low) > numbers(frame, high)
        rules.refuse(backwards, low, f"it is above {high}, so no amount could keep to both. Swap the two.")
    unknown = [
        [word for word in words_of_each(cell) if word not in RULE_KEYS] for cell in text(frame, "each")
    ]

    def message(i: int) -> str:
        hint = did_you_mean(
            unknown[i][0], RULE_KEYS, f"List any of {', '.join(RULE_KEYS)}, with spaces between."
        )
        return f"a rule cannot hold for each {quoted(unknown[i][0])}. {hint}"

    rules.findings.errors.where("rules", frame, np.array([bool(own) for own in unknown]), "each", message)
    idle = rules.positive("if_used") & ~rules.positive("min")
    rules.doubt(idle, "if_used", "it has no effect without a min above 0. Give one, or clear it.")


def _unlabelled_total(rules: Rules) -> None:
    """A sum under a column has blank keys, so it would apply to everything."""
    table, last = TABLES[rules.table], np.arange(len(rules.frame)) == len(rules.frame) - 1
    if len(last) < 3 or any(tidy(rules.frame[key].iloc[-1]) for key in table.keys):
        return
    for column in table.columns:
        if column.kind == "number":
            values = numbers(rules.frame, column.name)
            if np.count_nonzero(values[:-1] > 0) > 1 and math.isclose(np.nansum(values[:-1]), values[-1]):
                message = (
                    "it is the sum of the rows above, and with blank keys it applies to everything. "
                    "If it is a total, remove the row."
                )
                rules.doubt(last, column.name, message)


def _inventory(rules: Rules) -> None:
    late = rules.positive("initial_stock") & (numbers(rules.frame, "period") > 1)
    message = (
        "initial stock is there before period 1. Move it to a row with a blank period; "
        "later goods are supply."
    )
    rules.refuse(late, "initial_stock", message)
    for column in ("min_stock", "min_cover"):
        message = "floors hold in normal operation only, so this one is not used. Clear the scenario."
        idle = rules.has(column) & rules.has("scenario")
        rules.findings.skipped.where("inventory", rules.frame, idle, column, message)


def _bom(rules: Rules) -> None:
    rules.refuse(rules.lacks("component"), "component", "the row has no component. Name what is consumed.")
    frame = rules.frame
    named = np.flatnonzero(rules.has("product") & rules.has("component") & (numbers(frame, "quantity") != 0))
    links = zip(
        text(frame, "product")[named], text(frame, "component")[named], frame.index[named], strict=True
    )
    refuse_cycle(links, rules.findings)


def refuse_cycle(links: Iterable[tuple[str, str, int]], findings: Findings) -> None:
    """`links` are products with their components and rows."""
    rows = {(product, component): row for product, component, row in links}
    needs: dict[str, list[str]] = {}
    for product, component in rows:
        needs.setdefault(product, []).append(component)
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = (
            f"the bill of materials has a cycle: {' needs '.join(map(quoted, cycle[:12]))}. "
            "Remove one of these rows; a blank product means each product, other components too."
        )
        findings.errors.add("bom", message, rows[cycle[-2], cycle[-1]], "component", cycle[-1])


def _probabilities(rules: Rules) -> None:
    rules.refuse(rules.lacks("probability"), "probability", "it needs a probability. Give one from 0 to 1.")
    total = math.fsum(np.nan_to_num(numbers(rules.frame, "probability")))
    if total > 1 + PROBABILITY_TOLERANCE:
        message = (
            f"the probabilities sum to {total:.7g}. Lower them to sum to at most 1; "
            "the rest is normal operation."
        )
        rules.findings.errors.add(rules.table, message, None, "probability", total)


def _disruptions(rules: Rules) -> None:
    site, lane = rules.has("site"), rules.has("origin") | rules.has("destination") | rules.has("route")
    rules.refuse(
        ~site & ~lane,
        "site",
        "the row hits nothing. Give a site or tier, or a lane's origin and destination.",
    )
    rules.refuse(site & lane, "site", "a row hits a site or a lane, not both. Split it into two rows.")
    lane &= ~site
    for column in ("option", "product", "affects", "damage_cost"):
        given = rules.positive(column) if column == "damage_cost" else rules.has(column)
        rules.refuse(
            lane & given,
            column,
            f"{column} is for hits on a site; a lane hit scales the whole lane. Clear it.",
        )
    lasting = text(rules.frame, "recovery") == "repair"
    rules.refuse(
        lane & lasting, "recovery", "only sites are repaired. Use auto, with a duration, for a lane."
    )
    narrow = site & (rules.has("product") | rules.has("affects"))
    message = "product and affects are only for a loss that ends by itself. Use auto, or clear them."
    rules.refuse(narrow & lasting, "recovery", message)
    message = "a row with a product or affects costs no damage. Clear it, or disrupt the whole site."
    rules.doubt(narrow & rules.positive("damage_cost"), "damage_cost", message)


def _hazards(rules: Rules) -> None:
    nowhere = rules.has("radius") & rules.lacks("lat") & rules.lacks("lon")
    rules.refuse(
        nowhere, "radius", "a radius needs a centre. Give lat and lon, or list the sites in exposure."
    )
    low, high = "recovery_time_min", "recovery_time_max"
    for column, other in ((low, high), (high, low)):
        message = f"a range of recovery times needs both ends. Give {column} too; the two may be equal."
        rules.refuse(rules.lacks(column) & rules.has(other), column, message)
    backwards = numbers(rules.frame, low) > numbers(rules.frame, high)
    rules.refuse(backwards, low, f"it is above {high}. Swap the two.")
    unused = rules.has(low) & rules.positive("recovery_time_from_sites")
    rules.doubt(
        unused, low, "the range is not used, since recovery_time_from_sites is true. Keep one of the two."
    )


_CHECKS = {
    "sites": (_coordinates, _sites),
    "customers": (_coordinates,),
    "demand": (_unlabelled_total,),
    "supply": (_unlabelled_total,),
    "lanes": (_lanes, _unlabelled_total),
    "inventory": (_inventory,),
    "tariffs": (_tariffs,),
    "rules": (_flow_rules,),
    "bom": (_bom,),
    "scenarios": (_probabilities,),
    "disruptions": (_disruptions,),
    "hazards": (_coordinates, _probabilities, _hazards),
}


def _one_kind_of_risk(tables: Tables, settings: Settings, findings: Findings) -> None:
    kinds = [
        kind for table, kind in (("scenarios", "listed scenarios"), ("hazards", "hazards")) if table in tables
    ]
    rule = "A network has at most one of listed scenarios, hazards and max_failures."
    if kinds and settings.max_failures:
        message = f"it cannot be used with {' and '.join(kinds)}. {rule} Set it to 0, or remove them."
        findings.errors.add("settings", message, None, "max_failures", settings.max_failures)
    if len(kinds) == 2:
        findings.errors.add("hazards", f"they cannot be used with listed scenarios. {rule} Remove one table.")
    for table, needed in (("disruptions", "scenarios"), ("exposure", "hazards")):
        if table in tables and needed not in tables and needed not in findings.unread:
            message = (
                f"it has no effect without {needed}. List them, with their probabilities, "
                "or remove this table."
            )
            findings.errors.add(table, message)


def _recovery_times(tables: Tables, settings: Settings, findings: Findings) -> None:
    stocked = "inventory" in tables and (numbers(tables["inventory"], "initial_stock") > 0).any()
    obstacles = {
        f"{settings.periods} periods": settings.periods > 1,
        "initial stock": stocked,
        "repairs": "repairs" in tables,
    }
    if not any(obstacles.values()):
        return
    message = (
        "a recovery time is for one-period networks without initial stock or repairs, "
        f"and this one has {' and '.join(name for name, there in obstacles.items() if there)}. Clear it, "
        "and give hits a duration."
    )
    for table, column in (
        ("scenarios", "recovery_time"),
        ("hazards", "recovery_time_min"),
        ("hazards", "recovery_time_from_sites"),
    ):
        if table in tables:
            rules = Rules(table, tables[table], findings)
            rules.refuse(
                rules.positive(column) if column.endswith("sites") else rules.has(column), column, message
            )


def _idle_settings(tables: Tables, settings: Settings, findings: Findings) -> None:
    risky = bool(settings.max_failures) or bool({"scenarios", "hazards"} & {*tables, *findings.unread})
    needs = {
        name: "max_failures" for name in SETTINGS if name.startswith("failure_") and not settings.max_failures
    }
    if not risky:
        needs |= dict.fromkeys(("resilience_weight", "cvar_weight"), "scenarios, hazards or max_failures")
    needs |= {} if "hazards" in (*tables, *findings.unread) else {"samples": "hazards"}
    if settings.single_route and ("lanes" not in tables or tables["lanes"]["route"].nunique() < 2):
        needs["single_route"] = "several routes in lanes"
    for name, needed in needs.items():
        if (value := getattr(settings, name)) != SETTINGS[name].default:
            findings.warnings.add("settings", f"it has no effect without {needed}.", None, name, value)
    if settings.circuity < 1:
        message = (
            f"{settings.circuity:g} makes roads shorter than the straight line. Usual values are 1.2 to 1.4."
        )
        findings.warnings.add("settings", message, None, "circuity", settings.circuity)


def _demand_given_twice(customers: pd.DataFrame, demand: pd.DataFrame, findings: Findings) -> None:
    """The columns of `customers` act as a row of `demand` with only the customer filled."""
    rules = Rules("demand", demand, findings)
    bare = ~rules.has("product") & ~rules.has("scenario") & rules.lacks("period")
    if not bare.any():
        return
    names = pd.Index(text(demand, "customer"), dtype=object)
    for theirs, ours in (("demand", "quantity"), ("std", "std"), ("penalty", "penalty")):
        given = text(customers, "customer")[~np.isnan(numbers(customers, theirs))]
        message = f"this customer's {theirs} is also given in customers. Keep one of the two."
        rules.refuse(bare & rules.has(ours) & names.isin(given), ours, message)
