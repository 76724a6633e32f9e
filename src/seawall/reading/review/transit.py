"""Lags, the warm-up, and hits that the end of the horizon makes too cheap."""

from collections.abc import Sequence

import numpy as np

from seawall.network.cells import compact, numbers, text
from seawall.network.lanes import expand_lanes
from seawall.network.model import Floats, Ints, LaneHit, Network, SiteHit
from seawall.network.transit import has_lags, lags, longest_lags, whole_periods
from seawall.reading.review.common import Review
from seawall.text import counted, listed, quoted

_LONGER_HORIZON = "A longer horizon makes that matter less."


def refuse_long_lags(review: Review) -> None:
    network = review.network
    if not (longest_lags(network) >= network.periods).any():
        return
    transport = network.operations.transport
    lag = lags(network)
    origins = review.origins(expand_lanes(review.context)[1], ("transit_days",), "", lag.shape)
    too_long = transport.exists & (lag >= network.periods)
    rows, first = np.unique(origins[too_long], return_index=True)
    messages = {
        row: f"{days:g} days in transit are {counted(periods, 'period')}, and the horizon has only "
        f"{network.periods}, so nothing could arrive. Raise periods or period_days."
        for row, days, periods in zip(
            rows.tolist(), transport.transit_days[too_long][first], lag[too_long][first], strict=True
        )
    }
    review.at_rows(review.errors, "lanes", "transit_days", messages)


def doubt_transit(review: Review, hits: Sequence[Sequence[SiteHit | LaneHit]]) -> None:
    """`hits` are by row of `disruptions`."""
    settings = review.network.settings
    if settings.period_days:
        _doubt_days_without_lag(review, settings.period_days)
        _doubt_warm_up(review)
    if settings.period_days or not settings.foresight or any(s.listed_as for s in review.network.scenarios):
        _doubt_late_hits(review, hits)


def _doubt_days_without_lag(review: Review, period_days: float) -> None:
    network = review.network
    frame = review.context["lanes"]
    days = np.nan_to_num(numbers(frame, "transit_days"))
    if not days.any():
        return
    rows = expand_lanes(review.context)[1]
    to_site = np.bincount(rows.row, network.lanes.destination[rows.place] < len(network.sites), len(frame))
    ignored = np.flatnonzero((to_site == 0) & (whole_periods(days, period_days) > 0))
    if len(ignored):
        message = (
            "days on lanes to customers have no effect: demand counts as met when the goods leave. "
            "To allow for them, put the demand in an earlier period."
        )
        review.warnings.add("lanes", message, frame.index[ignored[0]], "transit_days", days[ignored[0]])
    elif not has_lags(network):
        message = (
            f"no lane to a site takes half a period of {period_days:g} days, so goods arrive in the "
            "period in which they leave. Use shorter periods if transit matters."
        )
        review.warnings.add("lanes", message, frame.index[int(np.argmax(days))], "transit_days", days.max())


def _doubt_warm_up(review: Review) -> None:
    network = review.network
    warm_up = network.transit.warm_up
    if not longest_lags(network).any():
        if network.settings.warm_up:
            message = "it has no effect, since goods arrive in the period in which they leave. Clear it."
            review.warnings.add("settings", message, None, "warm_up", network.settings.warm_up)
        return
    needed = np.where(network.operations.demand.quantity[:, :, 0] > 0, _usual_lags(review), 0)
    if needed.max(initial=0) > warm_up:
        customer, product = np.unravel_index(np.argmax(needed), needed.shape)
        message = (
            f"a warm-up of {counted(warm_up, 'period')} is too short: the cheapest way to meet the "
            f"demand{review.of_product(int(product))} at {quoted(network.customers.names[customer])} takes "
            f"{needed.max()}. The first periods must then use stock or a dearer way, or lose demand. "
            f"Set warm_up to {needed.max()}."
        )
        review.warnings.add("settings", message, None, "warm_up", warm_up)


def _usual_lags(review: Review) -> Ints:
    """By (customer, product): the total lag of the cheapest way from a source, on the first period's data.

    Capacities are left out. A product that is made waits for the slowest of its components.
    """
    network = review.network
    lanes = network.lanes
    bom = network.bom
    supply = network.operations.supply
    transport = network.operations.transport
    usable = np.append(review.usable, np.ones(len(network.customers), dtype=bool))
    handling = network.sites.handling_cost[:, None] * network.sites.measure
    price = np.where(supply.exists[:, :, 0] & review.usable[:, None], supply.unit_cost[:, :, 0], np.inf)
    is_open = transport.exists[:, :, 0] & usable[lanes.destination, None]
    fare = np.where(is_open, transport.unit_cost[:, :, 0] + handling[lanes.origin], np.inf)
    lane_lag = lags(network)[:, :, 0]
    cost = np.full((len(usable), len(network.products)), np.inf)
    lag = np.zeros(cost.shape, dtype=np.int64)

    def offer(place: Ints, offered_cost: Floats, offered_lag: Ints) -> bool:
        """Keeps the cheapest way to each place, and of equally cheap ones the quickest."""
        before = cost.copy()
        np.minimum.at(cost, place, offered_cost)
        row, product = np.nonzero((offered_cost == cost[place]) & (offered_cost < before[place]))
        lag[cost < before] = np.iinfo(np.int64).max
        np.minimum.at(lag, (place[row], product), offered_lag[row, product])
        return len(row) > 0

    def follow(which: Ints) -> bool:
        origin = lanes.origin[which]
        return offer(lanes.destination[which], cost[origin] + fare[which], lag[origin] + lane_lag[which])

    def make() -> bool:
        made = price.copy()
        waits = np.zeros(price.shape, dtype=np.int64)
        np.add.at(made, (bom.site, bom.product), bom.quantity * cost[bom.site, bom.component])
        np.maximum.at(waits, (bom.site, bom.product), lag[bom.site, bom.component])
        return offer(np.arange(len(price)), made, waits)

    to_site = lanes.destination < len(network.sites)
    while make() | follow(np.flatnonzero(to_site)):
        pass
    follow(np.flatnonzero(~to_site))
    return lag[len(network.sites) :]


def _doubt_late_hits(review: Review, hits: Sequence[Sequence[SiteHit | LaneHit]]) -> None:
    network = review.network
    periods = network.periods
    frame = review.context["disruptions"]
    moving = {scenario.listed_as for scenario in network.scenarios} - {""}
    lane_lag = _lags_from_lanes(network)
    has_duration = ~np.isnan(numbers(frame, "duration"))
    events = text(frame, "event")
    messages = {}
    past_events = []
    for row, (own, scenario) in enumerate(zip(hits, text(frame, "scenario"), strict=True)):
        own = [hit for hit in own if hit.start < periods]
        if not own:
            continue
        lag = max(
            network.transit.chain_lag[hit.site]
            if isinstance(hit, SiteHit)
            else lane_lag[list(hit.lanes)].max()
            for hit in own
        )
        hit = own[0]
        moves = periods > 1 and (scenario in moving or (not scenario and bool(moving)))
        when = "when any_period starts it late, " if moves else ""
        if has_duration[row] and (hit.end > periods or (moves and hit.end > hit.start + 1)):
            fault = f"{when}the last period, {periods}, cuts the hit short"
        elif lag and (moves or max(hit.end, hit.start + 1) > periods - lag):
            last = "period" if lag == 1 else f"{lag} periods"
            fault = (
                f"{when}the hit reaches into the last {last}, in which goods from there "
                "could no longer get to a customer"
            )
        else:
            continue
        if events[row]:
            past_events.append(row)
        else:
            remedy = _LONGER_HORIZON if moves else "Start it earlier, or raise periods."
            messages[row] = f"{fault}, so it costs too little. {remedy}"
    if past_events:  # their dates are not the user's to move, and a history has many
        names = listed(dict.fromkeys(events[row] for row in past_events), 3)
        messages[past_events[0]] = (
            f"the hits of {names} come too near the last period, {periods}, so they cost too little "
            f"({counted(len(past_events), 'row')}). {_LONGER_HORIZON}"
        )
    review.at_rows(review.warnings, "disruptions", "start", messages)


def _lags_from_lanes(network: Network) -> Ints:
    """By lane: its own lag, and the longest chain of lags onward from its end."""
    onward = np.append(network.transit.chain_lag, np.zeros(len(network.customers), dtype=np.int64))
    return np.asarray(compact(longest_lags(network)) + onward[network.lanes.destination])
