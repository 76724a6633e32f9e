"""Repairs, set against the hits that they could mend."""

import math

import numpy as np

from seawall.network.cells import text
from seawall.network.model import Repair, SiteHit
from seawall.reading.review.common import Review


def _repair_rows(review: Review) -> dict[int, list[tuple[int, Repair]]]:
    """By row of `repairs`: the options that it matches, each with the repair that results."""
    context, options = review.context, review.network.options
    rows = context.site_rows("repairs")
    names, repairs = text(rows.frame, "option"), text(rows.frame, "repair")
    by_name = [{repair.name: repair for repair in own} for own in review.network.repairs]
    ranges = {site: options.of(site) for site in set(rows.place.tolist())}
    found: dict[int, list[tuple[int, Repair]]] = {row: [] for row in range(len(names))}
    for row, site in zip(rows.row.tolist(), rows.place.tolist(), strict=True):
        for o in ranges[site]:
            if names[row] in ("", options.names[o]):
                found[row] += [
                    (o, r) for r in ([by_name[o][repairs[row]]] if repairs[row] else by_name[o].values())
                ]
    return found


def refuse_units_without_capacity(review: Review) -> None:
    unlimited = np.isinf(review.network.options.capacity)
    if review.has("repairs") and unlimited.any():
        given = review.context["repairs"]["restores"].to_numpy()
        messages = {
            row: f"it counts units of capacity, and {review.option(o)} has none. Give it a capacity, "
            "or use restores_share."
            for row, matches in _repair_rows(review).items()
            for o, repair in matches
            if unlimited[o] and 0 < repair.restores == given[row]
        }
        review.at_rows(review.errors, "repairs", "restores", messages)


def doubt_repairs(review: Review, hits: set[SiteHit]) -> None:
    options, periods = review.network.options, review.network.periods
    first = np.full(len(options), np.inf)
    at_once = np.zeros(len(options), dtype=bool)
    for hit in hits:
        if hit.lasting and hit.start < periods and hit.severity > 0:
            own = review.options_hit(hit)
            first[own] = np.minimum(first[own], hit.end)
            at_once[own] |= hit.end == hit.start
    earliest, protection = first.tolist(), options.protection.tolist()

    def never(o: int, repair: Repair) -> str:
        if math.isinf(earliest[o]):
            return (
                f"no hit on {review.option(o)} has recovery = repair. "
                "Set that on the hits that it should mend."
            )
        if earliest[o] + repair.lead_time >= periods:
            return (
                f"it could take effect in period {earliest[o] + repair.lead_time + 1:.0f} at the earliest, "
                f"after the last one, {periods}. Raise periods, "
                "or shorten its lead_time or the hit's duration."
            )
        if not repair.max_per_hit or not (repair.restores or repair.restores_share):
            return "its max_per_hit, or all that it restores, is 0. Leave blank what has no limit."
        return (
            "its ceiling is no higher than the site's protection. Raise it."
            if repair.ceiling <= protection[o]
            else ""
        )

    useless, erasing = {}, {}
    for row, matches in _repair_rows(review).items():
        if all(never(*match) for match in matches):
            why = never(*matches[0]) if matches else "its site has no such option. Check the names."
            useless[row] = f"the repair can never apply: {why}"
        for o, repair in matches:
            full = repair.restores >= options.capacity[o] and repair.ceiling >= 1
            if at_once[o] and not repair.lead_time and full and not never(o, repair):
                erasing[row] = (
                    "this full repair can take effect in the hit's own period, which erases the outage. "
                    "Give it a lead_time, or the hit a duration."
                )
    review.at_rows(review.warnings, "repairs", "", useless)
    review.at_rows(review.warnings, "repairs", "lead_time", erasing)
