"""What binds normal operation alone: least throughputs, floors on stock, and the limit on CO2."""

from collections import defaultdict

from benchmarks.peers.definitions import chain_lags, leaves_tier, site_measures, useful_pairs


def require_of_normal_operation(response):
    _require_throughput(response)
    _require_floors(response)
    if response.network.settings.max_co2 is not None:
        response.require(sum(response.emissions) <= response.network.settings.max_co2)


def _require_throughput(response):
    """An open site ships its option's `min_throughput` out of its tier, in each period but the last few."""
    network, first = response.network, response.first
    if not network.options.min_throughput.any():
        return
    shipped = defaultdict(list)
    for flow in response.flows:
        if leaves_tier(network, flow.lane):
            shipped[flow.origin, flow.period].append(
                site_measures(network)[flow.origin][flow.product] * flow.amount
            )
    for i in response.sites:
        least = sum(float(network.options.min_throughput[o]) * first.chosen[o] for o in first.options[i])
        for t in range(network.periods - chain_lags(network)[i]):
            response.require(sum(shipped[i, t]) >= least)


def _require_floors(response):
    """stock >= min_stock at an open site, and stock >= min_cover * (sent + consumed)."""
    floors = response.network.floors
    for (i, k, t), stock in response.stock.items():
        if (i, k) not in useful_pairs(response.network):
            continue
        if least := float(floors.min_stock[i, k, t]):
            response.require(stock >= least * response.first.open[i])
        if cover := float(floors.min_cover[i, k, t]):
            response.require(stock >= cover * sum(response.sent[i, k, t] + response.consumed[i, k, t]))
