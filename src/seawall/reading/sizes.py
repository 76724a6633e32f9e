"""Refusing a network that is over the limits, from its keys alone."""

import math

import numpy as np
import pandas as pd

from seawall.network.cells import factorized, filled, numbers, text
from seawall.network.context import Context
from seawall.reading import limits
from seawall.reading.findings import Findings
from seawall.scenarios.sets import MAX_FAILURE_SETS


def within_limits(context: Context, findings: Findings) -> bool:
    before = len(findings.errors.problems)
    lanes = _lanes(context, findings)
    for table, frame in context.tables.items():
        key, places = ("customer", context.customers) if table == "demand" else ("site", context.sites)
        if (
            key in frame
            and table not in ("sites", "disruptions")
            and len(frame) * places.size > limits.MATCHES
        ):
            _refuse_matches(table, int(places.counts(places.codes(text(frame, key))).sum()), findings)
    if "disruptions" in context.tables:
        _refuse_hits(context, findings)
    scenarios = max(_listed_scenarios(context), _failure_sets(context, findings), 1)
    scenarios = context.settings.samples if "hazards" in context.tables else scenarios
    if len(findings.errors.problems) == before:
        _refuse_size(context, lanes, scenarios, findings)
    return len(findings.errors.problems) == before


def _listed_scenarios(context: Context) -> int:
    """A row with `any_period` stands for one in each period."""
    frame = context["scenarios"]
    return len(frame) + int(np.sum(numbers(frame, "any_period") == 1)) * (context.periods - 1)


def _refuse_matches(table: str, count: int, findings: Findings) -> None:
    if count > limits.MATCHES:
        what = "lanes" if table == "lanes" else "rows, one for each place that a tier or a blank key means"
        message = (
            f"the network has {count:,} {what}, over the limit of {limits.MATCHES:,}. "
            "Group customers into regions, or list only what could be used."
        )
        findings.errors.add(table, message, value=count)


def _lanes(context: Context, findings: Findings) -> int:
    """At least as many as there are lanes."""
    if "lanes" not in context.tables:
        _refuse_matches("lanes", context.sites.size * context.customers.size, findings)
        return context.sites.size * context.customers.size
    origin, destination, route, routes = context.lane_keys
    counts = context.sites.counts(origin) * context.places.counts(destination)
    _refuse_matches("lanes", int(counts.sum()), findings)
    ends = origin * (destination.max(initial=0) + 1) + destination
    first = ~pd.Index(ends * max(len(routes), 1) + route).duplicated()
    return min(int(counts[first].sum()), context.sites.size * context.places.size * len(routes))


def _refuse_hits(context: Context, findings: Findings) -> None:
    frame = context["disruptions"]
    site = text(frame, "site")
    sites = np.where(site == "", 1, context.sites.counts(context.sites.codes(site)))
    listed = context["scenarios"]
    moving = text(listed, "scenario")[numbers(listed, "any_period") == 1]
    named = pd.Index(text(frame, "scenario"), dtype=object)
    copies = np.where(named.isin(moving), context.periods, 1)
    count = int(sites @ np.where(named == "", _listed_scenarios(context), copies))
    if count > limits.HITS:
        message = f"its rows make {count:,} hits, over the limit of {limits.HITS:,}. List fewer scenarios."
        findings.errors.add("disruptions", message, value=count)


def _sets(most: int, sites: int, enough: int) -> int:
    """The failure sets of so many sites; the count stops once it is over `enough`."""
    count = 0
    for size in range(1, min(most, sites) + 1):
        count += math.comb(sites, size)
        if count > enough:
            break
    return count


def _failure_sets(context: Context, findings: Findings) -> int:
    """The number that the smallest design has."""
    most = context.settings.max_failures
    if not most:
        return 0
    status, tiers = text(context["sites"], "status"), context["tiers"]
    bounds = zip(filled(tiers, "tiers", "min_open"), filled(tiers, "tiers", "max_open"), strict=True)
    counts = dict(zip(text(tiers, "tier"), bounds, strict=True))
    fewest = largest = 0
    for tier in pd.unique(context.tier):
        low, high = counts.get(tier, (0, math.inf)) if tier else (0, math.inf)
        own = status[context.tier == tier]
        fewest += int(max(low, np.sum(own == "open")))
        largest += int(min(high, np.sum(own != "closed")))
    low, high = counts.get("", (0, math.inf))
    largest = int(min(largest, high))
    fewest = min(int(max(fewest, low)), largest)
    for sites, verb, limit in (
        (fewest, "must", MAX_FAILURE_SETS),
        (largest, "may", limits.POSSIBLE_FAILURE_SETS),
    ):
        if _sets(most, sites, limit) > limit:
            message = (
                f"{sites:,} sites {verb} be open, and the sets of up to {most:,} of them are over the limit "
                f"of {limit:,} failure sets. Lower max_failures, "
                "or limit the open sites with max_open in tiers."
            )
            findings.errors.add("settings", message, None, "max_failures", most)
            break
    return _sets(most, fewest, MAX_FAILURE_SETS)


def _refuse_size(context: Context, lanes: int, scenarios: int, findings: Findings) -> None:
    count, kind = max((lanes, "lanes"), (context.sites.size, "sites"), (context.customers.size, "customers"))
    periods = context.periods + (context.settings.warm_up or 0)
    size = count * len(context.products) * periods
    factors = f"{count:,} {kind} x {len(context.products):,} products x {periods:,} periods"
    places = {
        "lanes": lanes,
        "tariffs": lanes,
        "demand": context.customers.size,
        "supply": context.sites.size,
        "inventory": context.sites.size,
    }
    changed = sum(
        count * sum(map(bool, factorized(text(context[table], "scenario"))[1]))
        for table, count in places.items()
    )
    changed *= len(context.products) * context.periods
    if size > limits.SCENARIO_SIZE:
        excess = f"{factors} is {size:,}, over the limit of {limits.SCENARIO_SIZE:,}"
    elif changed > limits.SCENARIO_SIZE:
        excess = (
            f"rows with a scenario need {changed:,} values of their own, "
            f"over the limit of {limits.SCENARIO_SIZE:,}"
        )
    elif size * scenarios > limits.MODEL_SIZE:
        excess = (
            f"{factors} x {scenarios:,} scenarios is {size * scenarios:,}, "
            f"over the limit of {limits.MODEL_SIZE:,}"
        )
    else:
        return
    findings.errors.add(
        "", f"{excess}. Group products, periods or customers, or use fewer scenarios or lanes."
    )
