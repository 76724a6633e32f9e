"""What a site can ship, receive, store and supply in the mode that it is in, and surge above that."""

from typing import NamedTuple

import numpy as np

from seawall.formulation.builder import ScenarioBuilder, Variables, joined
from seawall.formulation.site_states import capacity_factors, scaled
from seawall.network.model import Floats, Ints
from seawall.solver.program import NONE

_COLUMN = {"outbound": "capacity", "inbound": "inbound_capacity", "storage": "storage_capacity"}


class Limit(NamedTuple):
    """One limit: its rows by (site, product, stage), and its scaled size by (mode, product, stage)."""

    rows: Ints
    left: Floats
    surge: Floats


def _limit(
    draft: ScenarioBuilder, kind: str, variables: Variables, nominal: Floats, by_product: bool
) -> Limit:
    """goods <= sum over the site's modes of weight * factor * nominal"""
    first_stage, states = draft.first_stage, draft.states
    factor = draft.by_group(capacity_factors(first_stage, draft.scenario, states, kind, by_product))
    site, most = first_stage.site[states.choice], draft.total(variables)
    if not by_product:
        most = most.sum(axis=1, keepdims=True)
    nominal = nominal / draft.units.quantity
    left = np.minimum(scaled(nominal, factor), most[site])
    share = draft.network.sites.surge_share[site, None, None] * (kind == "outbound")
    lost = scaled(np.where(np.isfinite(nominal), nominal, 0.0), np.maximum(1 - factor, 0.0) * (factor > 0))
    surge = np.minimum(share * lost, most[site] - left)
    binds = left < most[site]
    if by_product and kind != "supply" and factor.shape[1] == 1:
        binds &= np.isfinite(nominal)  # what is closed for every product is closed by the site's own row
    wanted = np.zeros(most.shape, dtype=bool)
    state, product, group = np.nonzero(binds)
    wanted[site[state], product, group] = True
    rows = draft.rows_at(wanted, upper=0.0)
    draft.put(rows, variables)
    draft.builder.add(rows[site], draft.state_column[:, None, None], -left)
    return Limit(rows, left, surge)


def _site_limits(draft: ScenarioBuilder, kind: str, variables: Variables) -> list[Limit]:
    """The limit on all products together, then the one on each product if the network has any."""
    network, first_stage, choice = draft.network, draft.first_stage, draft.states.choice
    together = getattr(network.options, _COLUMN[kind])[first_stage.options[choice], None, None]
    limits = [_limit(draft, kind, variables, together, by_product=False)]
    each = draft.by_group(getattr(network.limits, _COLUMN[kind]))
    if np.isfinite(each).any() or any(hit.product >= 0 for hit in draft.scenario.site_hits):
        limits.append(_limit(draft, kind, variables, each[first_stage.site[choice]], by_product=True))
    return limits


def limit_sites(draft: ScenarioBuilder) -> Limit:
    """Every limit of every site. Returns the outbound one on all products together."""
    for kind, variables in (("inbound", draft.inflows), ("storage", draft.stock)):
        if len(variables.column):
            _site_limits(draft, kind, variables)
    nominal = draft.by_group(draft.operations.supply.capacity)
    # Where nothing can leave or be stored, nothing is made either.
    if np.isfinite(nominal).any() or any(hit.narrow for hit in draft.scenario.site_hits):
        _limit(
            draft,
            "supply",
            draft.supply,
            nominal[draft.first_stage.site[draft.states.choice]],
            by_product=True,
        )
    exempt = draft.shipped._replace(size=-draft.shipped.size, most=0.0 * draft.shipped.most)
    outbound = _site_limits(draft, "outbound", joined(draft.outflows, exempt))
    _surge(draft, outbound)
    if draft.first_stage.limited:
        most = np.min([(limit.left + limit.surge).sum(axis=1) for limit in outbound], axis=0)
        np.maximum.at(draft.most_outbound, draft.first_stage.site[draft.states.choice], most)
    return outbound[0]


def _surge(draft: ScenarioBuilder, limits: list[Limit]) -> None:
    """excess <= surge_share * what the limit has lost

    paid >= the site's excess, and paid >= its products' excesses together
    """
    site = draft.first_stage.site[draft.states.choice]
    excesses = []
    for limit in limits:
        if not limit.surge.any():
            continue
        most = np.zeros(limit.rows.shape)
        np.maximum.at(most, site, limit.surge)
        cells = np.nonzero(most * (limit.rows != NONE))
        excess = draft.goods(cells, 0.0, most[cells] * draft.units.quantity)
        draft.put(limit.rows, excess, -1.0)
        rows = draft.rows_at(most * (limit.rows != NONE), upper=0.0)
        draft.put(rows, excess)
        draft.builder.add(rows[site], draft.state_column[:, None, None], -limit.surge)
        excesses.append(excess)
    if not excesses:
        return
    totals = [draft.total(excess).sum(axis=1, keepdims=True) for excess in excesses]
    most = np.max(totals, axis=0)
    cells = np.nonzero(most)
    draft.surge = draft.goods(
        cells, draft.network.sites.surge_cost[cells[0]], most[cells] * draft.units.quantity
    )
    for excess, total in zip(excesses, totals, strict=True):
        rows = draft.rows_at(total, upper=0.0)
        draft.put(rows, excess)
        draft.put(rows, draft.surge, -1.0)
