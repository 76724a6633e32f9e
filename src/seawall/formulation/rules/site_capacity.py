"""What a site can ship, receive, store and supply in the state that it is in."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.layout import Limit
from seawall.formulation.site_states import capacity_factors, scaled
from seawall.formulation.variables import Variables, joined
from seawall.network.model import EACH, Floats

_COLUMN = {"outbound": "capacity", "inbound": "inbound_capacity", "storage": "storage_capacity"}


def limit_sites(builder: ScenarioBuilder) -> None:
    """goods <= sum over the site's states of chosen * the share that is left * capacity

    Refused goods use no inbound capacity, and drawn reserves no outbound capacity.
    """
    accepted = joined(builder.inflows, builder.refused.subtracted())
    for kind, variables in (("inbound", accepted), ("storage", builder.stock)):
        if len(variables.column):
            _site_limits(builder, kind, variables)

    nominal = builder.data(lambda operations: operations.supply.capacity)
    # At a site that is down, unlimited supply needs no row if it has nowhere to go.
    has_outlet = any(hit.narrow or builder.writes_off for hit in builder.scenario.site_hits)
    if np.isfinite(nominal).any() or has_outlet:
        by_state = nominal[builder.first_stage.site[builder.states.choice]]
        _limit(builder, "supply", builder.supply, by_state, by_product=True)

    own_goods = joined(builder.outflows, builder.shipped.subtracted())
    builder.outbound_limits = _site_limits(builder, "outbound", own_goods)


def _site_limits(builder: ScenarioBuilder, kind: str, variables: Variables) -> list[Limit]:
    """Add the limit on all products together, and then the one on each product if the network has any."""
    network = builder.network
    first_stage = builder.first_stage
    choice = builder.states.choice
    together = getattr(network.options, _COLUMN[kind])[first_stage.options[choice], None, None]
    limits = [_limit(builder, kind, builder.in_site_basis(variables), together, by_product=False)]
    each = builder.by_group(getattr(network.limits, _COLUMN[kind]))
    if np.isfinite(each).any() or _products_can_differ(builder):
        limits.append(_limit(builder, kind, variables, each[first_stage.site[choice]], by_product=True))
    return limits


def _products_can_differ(builder: ScenarioBuilder) -> bool:
    """Return whether the row for all products together may leave open a product that a hit closes."""
    hits = builder.scenario.site_hits
    if any(hit.product != EACH for hit in hits):
        return True
    return bool(hits) and not builder.network.sites.measure.all()


def _limit(
    builder: ScenarioBuilder, kind: str, variables: Variables, nominal: Floats, by_product: bool
) -> Limit:
    """`nominal` is by (site state, product, period group), and may be one wide on the last two."""
    first_stage = builder.first_stage
    states = builder.states
    site = first_stage.site[states.choice]
    factor = builder.factor_by_group(
        capacity_factors(first_stage, builder.scenario, states, kind, by_product)
    )
    most = builder.total(variables)
    if not by_product:
        most = most.sum(axis=1, keepdims=True)
    nominal = nominal / builder.units.quantity
    left = np.minimum(scaled(nominal, factor), most[site])

    surge = np.zeros(left.shape)
    if kind == "outbound" and builder.network.sites.surge_share.any():
        share_lost = np.where(factor > 0, np.maximum(1 - factor, 0.0), 0.0)
        lost = np.where(np.isfinite(nominal), nominal, 0.0) * share_lost
        surge = np.minimum(builder.network.sites.surge_share[site, None, None] * lost, most[site] - left)

    binds = left < most[site]
    if by_product and kind != "supply" and not _products_can_differ(builder):
        binds &= np.isfinite(nominal)  # What is closed for every product is closed by the site's own row.
    wanted = np.zeros(most.shape, dtype=bool)
    state, product, group = np.nonzero(binds)
    wanted[site[state], product, group] = True
    rows = builder.rows_at(f"product_{kind}" if by_product else kind, wanted, upper=0.0)
    builder.put(rows, variables)
    builder.add(rows[site], builder.state_column[:, None, None], -left)
    return Limit(rows, left, surge)
