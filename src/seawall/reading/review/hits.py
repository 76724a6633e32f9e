"""Hits that can have no effect, and hits that overlap."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seawall.network.cells import text
from seawall.network.model import EACH, LaneHit, SiteHit
from seawall.network.schema import CAPACITIES
from seawall.network.transit import whole_periods
from seawall.reading.review.activity import Activity, of_product
from seawall.reading.review.common import Review

Hit = SiteHit | LaneHit

_COMPARED = 500
"""Earlier hits on a site that each one is compared with, which keeps the search for overlaps linear."""

_INACTIVE = {
    "outbound": ("can ship nothing{product} to a place that needs it", "Add its lanes"),
    "inbound": ("can receive nothing{product}", "Add a lane into it"),
    "storage": ("can hold no stock{product}", "Add a row to inventory"),
    "supply": ("supplies nothing{product} that is needed", "Add a row to supply"),
}


class _Idle(NamedTuple):
    reason: str
    surely_unmeant: bool = False
    """True where it is worth saying even though the row's other hits do have an effect."""


class IdleHits:
    """Says why hits change nothing."""

    def __init__(self, review: Review) -> None:
        self.review = review
        self.network = review.network
        self.activity = Activity(review)
        self._known: dict[Hit, _Idle | None] = {}

    def message(self, hits: Sequence[Hit]) -> str:
        """A warning for these hits, which come from one row; "" if they have an effect."""
        if not hits:
            return "the row matches no lane, or no option of its site, so it has no effect. Check the names."
        for hit in hits:
            if hit not in self._known:
                self._known[hit] = self._why_idle(hit)
        idle = [found for hit in hits if (found := self._known[hit])]
        unmeant = [found for found in idle if found.surely_unmeant]
        if unmeant or len(idle) == len(hits):
            return f"the hit has no effect: {(unmeant or idle)[0].reason}"
        return ""

    def _why_idle(self, hit: Hit) -> _Idle | None:
        periods = self.network.periods
        if hit.start >= periods:
            return _Idle(
                f"it starts in period {hit.start + 1}, after the last one, {periods}. "
                "Raise periods, or start it earlier."
            )
        if isinstance(hit, LaneHit) and hit.delay_days and hit.severity == 0:
            return self._idle_delay(hit)
        if hit.severity == 0:
            return _Idle("its severity is 0. Give the share that is lost.")
        if hit.end == hit.start and not (isinstance(hit, SiteHit) and hit.lasting):
            return _Idle(
                "it lasts 0 periods, so no capacity is lost. Give it a duration, or leave that blank."
            )
        return self._idle_lanes(hit) if isinstance(hit, LaneHit) else self._idle_site(hit)

    def _idle_delay(self, hit: LaneHit) -> _Idle | None:
        network = self.network
        if (network.lanes.destination[list(hit.lanes)] >= len(network.sites)).all():
            return _Idle("a lane to a customer takes no time, so it cannot be delayed. Give it a severity.")
        transports = self.review.variants(lambda o: o.transport)
        days = np.array(
            [part.transit_days[list(hit.lanes), :, hit.start : hit.end] for _, part in transports]
        )
        length = network.settings.period_days or 1.0
        if np.array_equal(whole_periods(days, length), whole_periods(days + hit.delay_days, length)):
            return _Idle(
                f"by itself, a delay of {hit.delay_days:g} days moves no arrival to a later period of "
                f"{length:g} days. Use shorter periods, or give it a severity."
            )
        return None

    def _idle_lanes(self, hit: LaneHit) -> _Idle | None:
        periods = slice(hit.start, hit.end)
        lanes = np.array(hit.lanes)
        lanes = lanes[self.activity.carried(lanes, periods).any(axis=1)]
        transports = self.review.variants(lambda o: o.transport)
        capacity = np.array([transport.capacity[lanes, periods] for _, transport in transports])
        if not (capacity > 0).any():
            return _Idle(
                "nothing that is needed can travel on its lanes while it lasts. "
                "Check their periods, products and capacity, and the status of their ends."
            )
        if hit.severity < 1 and not (np.isfinite(capacity) & (capacity > 0)).any():
            reason = (
                "a partial loss of an unlimited lane leaves it unlimited. Give the lane a capacity, "
                "or use severity 1."
            )
            return _Idle(reason, surely_unmeant=True)
        return None

    def _idle_site(self, hit: SiteHit) -> _Idle | None:
        review = self.review
        options = review.options_hit(hit)
        if not review.usable[hit.site]:
            return _Idle(f"{review.site(hit.site)} is closed.")
        if (self.network.options.protection[options] == 1).all():
            return _Idle(f"{review.site(hit.site)} has a protection of 1.")
        if self._costs_damage(hit):
            return None
        periods = slice(hit.start, self.network.periods if hit.lasting else hit.end)
        is_active = False
        for kind in [hit.affects] if hit.affects else CAPACITIES:
            active = self.activity.at_site(kind, hit.site, periods)
            if not of_product(active, hit.product):
                continue
            is_active = True
            if hit.severity == 1:
                return None
            if hit.product == EACH and self.activity.has_shared_limit(kind, options):
                return None
            if of_product(active & self.activity.limited(kind, hit.site, periods), hit.product):
                return None
        return self._unlimited(hit) if is_active else self._inactive(hit)

    def _costs_damage(self, hit: SiteHit) -> bool:
        if hit.narrow:
            return False
        if hit.damage_cost is not None:
            return hit.damage_cost > 0
        return bool(self.network.options.damage_cost[self.review.options_hit(hit)].any())

    def _product(self, hit: SiteHit) -> str:
        return "" if hit.product == EACH else self.review.of_product(hit.product)

    def _unlimited(self, hit: SiteHit) -> _Idle:
        kind = f"{hit.affects} capacity{self._product(hit)}".lstrip()
        where = "" if hit.product == EACH else " in limits or supply"
        reason = (
            f"a partial loss leaves the unlimited {kind} at {self.review.site(hit.site)} unlimited. "
            f"Give it a limit{where}, or use severity 1."
        )
        return _Idle(reason, surely_unmeant=True)

    def _inactive(self, hit: SiteHit) -> _Idle:
        whole_site = ("handles nothing{product} that is needed", "Check its lanes and supply")
        fact, remedy = _INACTIVE.get(hit.affects, whole_site)
        when = " while the hit lasts" if self.network.periods > 1 else ""
        fact = fact.format(product=self._product(hit))
        return _Idle(f"{self.review.site(hit.site)} {fact}{when}. {remedy}, or change what the row hits.")


def doubt_overlaps(review: Review, hits: Sequence[Sequence[Hit]]) -> None:
    """`hits` are by row of `disruptions`. Rows of different events are meant to add up."""
    frame = review.context["disruptions"]
    events = text(frame, "event")
    origin = review.network.lanes.origin.tolist()
    scenarios = text(frame, "scenario")
    earlier: dict[tuple[str, int], deque[tuple[int, Hit]]] = defaultdict(lambda: deque(maxlen=_COMPARED))
    found = {}
    for row in sorted(range(len(hits)), key=lambda row: scenarios[row] != ""):
        for hit in hits[row]:
            for site in {hit.site} if isinstance(hit, SiteHit) else {origin[lane] for lane in hit.lanes}:
                before = (old for name in {"", scenarios[row]} for old in earlier[name, site])
                alike = ((other, old) for other, old in before if events[other] == events[row])
                if rows := [other for other, old in alike if other != row and _overlap(old, hit)]:
                    found[row] = (min(rows), review.site(site) if isinstance(hit, SiteHit) else "a lane")
                earlier[scenarios[row], site].append((row, hit))
    messages = {
        row: f"it overlaps row {frame.index[other]}: both hit {what} at once. Rows add up, "
        "so each takes its share of what the other leaves. Keep one if that is not meant."
        for row, (other, what) in found.items()
    }
    review.at_rows(review.warnings, "disruptions", "", messages)


def _overlap(a: Hit, b: Hit) -> bool:
    if max(a.start, b.start) >= min(max(a.end, a.start + 1), max(b.end, b.start + 1)):
        return False
    if isinstance(a, SiteHit) and isinstance(b, SiteHit):
        keys = ((a.option, b.option, EACH), (a.product, b.product, EACH), (a.affects, b.affects, ""))
        return all(x == y or each in (x, y) for x, y, each in keys)
    return isinstance(a, LaneHit) and isinstance(b, LaneHit) and not set(a.lanes).isdisjoint(b.lanes)
