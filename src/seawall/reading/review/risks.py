"""Hits, hazards, repairs and the objective's weights, once every blank is resolved."""

import math
from collections.abc import Sequence

import numpy as np

from seawall.network.model import Scenario, SiteHit, hit_end
from seawall.network.problems import InputError
from seawall.reading.review.common import Review
from seawall.reading.review.hits import Hit, IdleHits, doubt_overlaps
from seawall.reading.review.repairs import doubt_repairs, refuse_units_without_capacity
from seawall.scenarios.risk import refuse_ill_posed
from seawall.scenarios.sets import failure_hit, scenarios_of
from seawall.text import listed, quoted


class Risks:
    """Checks what can go wrong in a network: `refuse` reports the errors, and `doubt` the warnings."""

    def __init__(self, review: Review, hits: Sequence[Sequence[Hit]]) -> None:
        """`hits` are by row of `disruptions`."""
        self.review, self.network, self.hits = review, review.network, hits
        self._no_effect = IdleHits(review).message

    def refuse(self) -> None:
        review, options = self.review, self.network.options
        if review.findings.trusts("options"):
            messages = {
                row: f"damage is paid per unit of capacity, and {review.option(o)} has none. "
                "Give it a capacity."
                for row, hits in enumerate(self.hits)
                for hit in hits
                if isinstance(hit, SiteHit) and hit.damage_cost and not hit.narrow
                for o in range(len(options))[review.options_hit(hit)]
                if math.isinf(options.capacity[o])
            }
            review.at_rows(review.errors, "disruptions", "damage_cost", messages)
            refuse_units_without_capacity(review)
        self._refuse_hazards()
        if review.findings.trusts("scenarios", "hazards", "exposure", "settings"):
            self._refuse_weight()

    def _refuse_hazards(self) -> None:
        review, sites = self.review, self.network.sites
        unplaced, untimed = {}, {}
        for row, hazard in enumerate(self.network.hazards):
            if not math.isnan(hazard.radius) and np.isnan(sites.lat).all():
                unplaced[row] = "no site has coordinates. Give sites lat and lon, or list them in exposure."
            lacking = hazard.sites[
                np.isnan(sites.time_to_recover[hazard.sites]) & (hazard.hit_probability > 0)
            ]
            if hazard.recovery_time_from_sites and len(lacking):
                names = listed(sites.names[site] for site in lacking)
                untimed[row] = (
                    f"it needs a time_to_recover for each exposed site. Give one in sites for {names}."
                )
        review.at_rows(review.errors, "hazards", "radius", unplaced)
        review.at_rows(review.errors, "hazards", "recovery_time_from_sites", untimed)

    def _refuse_weight(self) -> None:
        network, settings = self.network, self.network.settings
        if settings.max_failures:
            scenarios = (
                Scenario("", 0.0, network.operations, normal=True),
                Scenario("", 1.0, network.operations),
            )
        elif settings.resilience_weight * max(self._longest_times(), default=0.0) <= 1:
            return
        try:
            refuse_ill_posed(settings, scenarios if settings.max_failures else scenarios_of(network))
        except InputError as error:
            self.review.errors.extend(error.problems)

    def _longest_times(self) -> list[float]:
        times = [s.recovery_time_or_one for s in self.network.scenarios]
        for hazard in self.network.hazards:
            if hazard.recovery_time_from_sites:
                times += np.nan_to_num(self.network.sites.time_to_recover[hazard.sites]).tolist()
            else:
                times.append(hazard.recovery_time[1] if hazard.recovery_time else 1.0)
        return times

    def doubt(self) -> None:
        review, network = self.review, self.network
        messages = {row: why for row, hits in enumerate(self.hits) if (why := self._no_effect(hits))}
        review.at_rows(review.warnings, "disruptions", "", messages)
        if self.hits:
            doubt_overlaps(review, self.hits)
        sampled = self._doubt_hazards()
        failures = (
            [failure_hit(network, site) for site in range(len(network.sites))]
            if network.settings.max_failures
            else []
        )
        if failures and (why := self._no_effect(failures)):
            review.warnings.add("settings", why, None, "max_failures", network.settings.max_failures)
        if review.has("repairs"):
            doubt_repairs(
                review,
                {h for hits in (*self.hits, sampled, failures) for h in hits if isinstance(h, SiteHit)},
            )
        changes = (
            s.site_hits or s.lane_hits or s.demand_factor != 1 or s.operations is not network.operations
            for s in network.scenarios
        )
        if network.scenarios and not any(changes) and not review.has("disruptions"):
            review.warnings.add(
                "scenarios", "no scenario differs from normal operation. Say what each hits in disruptions."
            )
        if review.has("reserves") and not (network.scenarios or network.hazards or failures):
            review.warnings.add(
                "reserves", "reserves are used only in a disruption, and the network has none."
            )

    def _doubt_hazards(self) -> list[SiteHit]:
        """Returns each hit that can be drawn, at its earliest."""
        review, network, sites = self.review, self.network, self.network.sites
        every, messages, unplaced = list[SiteHit](), dict[int, str](), dict[int, str]()
        for row, hazard in enumerate(network.hazards):
            start = hazard.start or 0
            end = hit_end(start, hazard.duration, hazard.lasting, network.periods)
            exposed = hazard.hit_probability > 0
            pairs = zip(hazard.sites[exposed].tolist(), hazard.severity[exposed].tolist(), strict=True)
            hits = [SiteHit(site, start, end, severity, hazard.lasting) for site, severity in pairs]
            every += hits
            remedy = "Give it lat, lon and a radius that reaches one, or rows in exposure."
            why = self._no_effect(hits) if hits else f"{quoted(hazard.name)} can hit no site. {remedy}"
            messages |= {row: why} if why else {}
            missed = np.setdiff1d(np.flatnonzero(np.isnan(sites.lat)), hazard.sites)
            if len(missed) and not math.isnan(hazard.radius):
                names = listed(sites.names[site] for site in missed)
                unplaced[row] = (
                    f"it cannot reach {names}, for lack of coordinates. Give lat and lon, or use exposure."
                )
        review.at_rows(review.warnings, "hazards", "", messages)
        review.at_rows(review.warnings, "hazards", "radius", unplaced)
        return every
