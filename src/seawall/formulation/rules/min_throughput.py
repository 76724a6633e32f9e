"""In each period of normal operation, an open site ships at least its option's `min_throughput`."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.network.model import Floats, Network, Scenario


def require_throughput(builder: ScenarioBuilder) -> None:
    """flows out of the tier >= sum over the site's options of min_throughput * chosen"""
    network = builder.network
    first_stage = builder.first_stage
    least = network.options.min_throughput[first_stage.options] / builder.units.quantity
    if not builder.scenario.normal or not least.any():
        return
    largest = np.zeros((len(network.sites), 1, 1))
    np.maximum.at(largest[:, 0, 0], first_stage.site, least)
    holds = builder.by_group(network.throughput_periods) & builder.decided_in_horizon
    rows = builder.rows_at("min_throughput", (largest > 0) & holds[:, None, :], lower=0.0)
    leaving_the_tier = builder.outflows.take(~network.inside_tier[builder.arcs.lane])
    builder.put(rows, builder.in_site_basis(leaving_the_tier))
    builder.add(rows[first_stage.site, 0], first_stage.chosen[:, None], -least[:, None])
    builder.make_elastic("min_throughput", rows, largest)


def surplus(network: Network, scenario: Scenario, need: Floats) -> Floats | float:
    """Each site may make up its minimum with any one product that is of use there."""
    if not scenario.normal or not network.options.min_throughput.any():
        return 0.0
    largest = np.zeros((len(network.sites), 1))
    np.maximum.at(largest[:, 0], network.options.site, network.options.min_throughput)
    measure = network.sites.measure
    counts = (measure > 0) & network.useful[: len(network.sites)]
    units = np.divide(largest, measure, out=np.zeros(measure.shape), where=counts)
    return np.asarray(units.sum(axis=0)[:, None])
