"""Rules, minimum throughputs and floors on stock, once they are resolved."""

import math

import numpy as np

from seawall.network.cells import compact, numbers
from seawall.network.model import Network, Rule
from seawall.reading.review.common import Review
from seawall.scenarios.sets import PROBABILITY_TOLERANCE
from seawall.text import quoted


def refuse_rules_without_distances(review: Review) -> None:
    network = review.network
    if all(rule.within is None for rule in network.rules):
        return
    unknown = review.lacks_distance
    messages = {}
    for rule in network.rules:
        if rule.within is not None and unknown[rule.lanes].any():
            lane = rule.lanes[np.argmax(unknown[rule.lanes])]
            origin = quoted(network.places[network.lanes.origin[lane]])
            destination = quoted(network.places[network.lanes.destination[lane]])
            messages[rule.row] = (
                f"the lane from {origin} to {destination} has no distance to compare with it. "
                "Give the lane a distance, or give both ends coordinates."
            )
    review.at_rows(review.errors, "rules", "within", messages)


def doubt_minimums(review: Review) -> None:
    _doubt_rules(review)
    _doubt_throughputs(review)
    if review.has("inventory"):
        _doubt_floors(review)


def _doubt_rules(review: Review) -> None:
    network = review.network
    idle = {rule.row: why for rule in network.rules if (why := _why_idle(network, rule))}
    review.at_rows(review.warnings, "rules", "", idle)
    certain = math.fsum(own.probability for own in network.scenarios)
    certain += math.fsum(own.probability for own in network.hazards)
    if network.settings.max_failures:
        reason = "under max_failures some site always fails"
    elif certain >= 1 - PROBABILITY_TOLERANCE:
        reason = "the probabilities sum to 1"
    else:
        return
    message = (
        f"without a penalty the rule binds normal operation only, and {reason}, so that plan may have "
        "no weight in the objective. Give a penalty to make the rule bind every scenario."
    )
    hard = [rule.row for rule in network.rules if rule.penalty is None]
    review.at_rows(review.warnings, "rules", "penalty", dict.fromkeys(hard, message))


def _why_idle(network: Network, rule: Rule) -> str:
    if not len(rule.lanes):
        outcome = "it has no effect" if rule.each else "its amount is always 0"
        inside = "" if rule.counts_inside_tier else " Lanes inside a tier count only if both ends are given."
        return f"the rule matches no lane that carries goods to where they are of use, so {outcome}.{inside}"
    if rule.within is not None:
        distance = network.operations.transport.distance
        nearest = np.nanmin(compact(distance)[rule.lanes % len(compact(distance))])
        if nearest > rule.within:
            unit = network.settings.distance_unit
            return (
                f"no lane of the rule is within {rule.within:g} {unit}, so its amount is always 0. "
                f"The shortest is {nearest:.0f} {unit}."
            )
    if rule.min and not rule.groups.min_holds.any():
        return (
            "its min has no effect: it is for the last periods, which are skipped because goods that leave "
            "then could no longer get to a customer. Use an earlier period, or raise periods."
        )
    if rule.penalty == 0:
        return "with a penalty of 0 it can be broken for free. Raise the penalty, or clear it."
    return ""


def _doubt_throughputs(review: Review) -> None:
    network = review.network
    options = network.options
    if not options.min_throughput.any():
        return
    holds = network.throughput_periods[options.site].any(axis=1)
    review.at_options(
        review.warnings,
        holds & (options.min_throughput > options.capacity),
        "min_throughput",
        lambda o: (
            f"it is above the capacity of {review.option(o)}, {options.capacity[o]:g}, so that can never "
            "be open. Lower it: both are for one period."
        ),
    )
    leaves_tier = np.bincount(network.lanes.origin[~network.inside_tier], minlength=len(network.sites)) > 0
    review.at_options(
        review.warnings,
        holds & (options.min_throughput > 0) & ~leaves_tier[options.site],
        "min_throughput",
        lambda o: (
            f"lanes inside a tier do not count, and {review.option(o)} has no other, so it can never be "
            "open. Clear it."
        ),
    )
    review.at_options(
        review.warnings,
        ~holds & (options.min_throughput > 0),
        "min_throughput",
        lambda o: (
            f"it has no effect: goods from {review.option(o)} take the whole horizon to reach a "
            "customer, so every period is skipped. Raise periods."
        ),
    )


def _doubt_floors(review: Review) -> None:
    network = review.network
    frame = review.context["inventory"]
    initial = network.operations.inventory.initial_stock
    rows = review.context.site_rows("inventory")
    for column in ("min_stock", "min_cover"):
        if not (numbers(frame, column) > 0).any():
            continue
        message = "no site of this row can use or pass on the product, so the floor is skipped. Clear it."
        review.unmatched("inventory", column, network.useful[: len(network.sites)], message)
        floor = getattr(network.floors, column)[:, :, 0]
        # How much a cover asks for depends on the plan, so only an empty store is surely below it.
        is_short = initial < floor if column == "min_stock" else (floor > 0) & (initial == 0)
        origins = review.origins(rows, (column,), "", review.shape)
        messages: dict[int, str] = {}
        for site, product in np.argwhere(is_short & review.usable[:, None]).tolist():
            messages.setdefault(
                int(origins[site, product, 0]),
                f"the initial_stock{review.of_product(product)} at {review.site(site)}, "
                f"{initial[site, product]:g}, is below this floor, so period 1 must fill it as well as "
                "meet demand. Raise initial_stock if the stock is already there.",
            )
        review.at_rows(review.warnings, "inventory", column, messages)
