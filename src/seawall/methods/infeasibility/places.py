"""The sites and lanes at which a rule binds, in words."""

import numpy as np

from seawall.formulation.arcs import lane_capacities
from seawall.formulation.site_states import capacity_factors
from seawall.methods.infeasibility.shortage import Response, units
from seawall.network.model import Bools, Floats, Network
from seawall.reading.text import abridged, listed, quoted

KINDS = {"capacity": "outbound", "inbound_capacity": "inbound", "storage_capacity": "storage"}
_SHOWN = 5


def _upstream(response: Response) -> Bools:
    """By place: goods from here could reach a customer who is short, or free a site that can."""
    network, arcs = response.scenario_model.draft.network, response.scenario_model.draft.arcs
    carries = response.goods(response.scenario_model.draft.flows) > 0
    reached = np.concatenate([np.zeros(len(network.sites), bool), response.short.any(axis=(1, 2))])
    while True:
        before = reached.sum()
        reached[network.lanes.origin[reached[network.lanes.destination]]] = True
        reached[arcs.destination[carries & reached[arcs.origin]]] = True
        if reached.sum() == before:
            return reached


def full_sites(part: str, column: str, response: Response) -> str:
    draft = response.scenario_model.draft
    network, states, kind = draft.network, draft.states, "supply" if part == "supply" else KINDS[column]
    site, weight = draft.first_stage.site[states.choice], response.values[draft.state_column]
    families = {"outbound": draft.outflows, "inbound": draft.inflows, "storage": draft.stock}
    variables = families.get(kind, draft.supply)
    used = draft.total(variables._replace(most=response.goods(variables)))
    if part == "options":
        used = used.sum(axis=1, keepdims=True)
        nominal = getattr(network.options, column)[draft.first_stage.options[states.choice], None, None]
    else:
        limits = draft.operations.supply if kind == "supply" else network.limits
        nominal = draft.by_group(getattr(limits, column))[site]
    factor = draft.by_group(
        capacity_factors(draft.first_stage, draft.scenario, states, kind, part != "options")
    )
    share, left = factor * (weight > 1e-6)[:, None, None] * weight[:, None, None], np.zeros(used.shape)
    np.add.at(left, site, share * np.where(share > 0, nominal, 0.0))
    full, verdict = _at_limit(used, left, _upstream(response)[: len(left), None, None])
    places = []
    for at, product in np.argwhere(full.any(axis=2)).tolist():
        what = (
            f" for {quoted(network.products[product])}"
            if part != "options" and network.products[product]
            else ""
        )
        places.append(
            f"{quoted(network.sites.names[at])}{what} ({units(left[at, product][full[at, product]].min())})"
        )
    return _binding(
        f"{_table_of(network, column) if part == 'options' else part}, {column}", verdict, places, "site"
    )


def _table_of(network: Network, column: str) -> str:
    tables = network.source_tables
    return " and ".join(t for t in ("sites", "options") if t in tables and tables[t][column].notna().any())


def full_lanes(response: Response) -> str:
    draft = response.scenario_model.draft
    network, left = draft.network, draft.by_group(lane_capacities(draft.scenario))
    used: Floats = np.zeros(left.shape)
    np.add.at(used, (draft.arcs.lane, draft.arcs.group), response.goods(draft.flows))
    full, verdict = _at_limit(used, left, _upstream(response)[network.lanes.destination, None])
    lanes = np.flatnonzero(full.any(axis=1)).tolist()
    places = [f"{_lane(network, i)} ({units(left[i][full[i]].min())})" for i in lanes]
    return _binding("lanes, capacity", verdict, places, "lane")


def _at_limit(used: Floats, left: Floats, near: Bools) -> tuple[Bools, str]:
    """The limits that are reached. Where whole customers do not fit, none need be: then all on their way."""
    limited = (left > 0) & np.isfinite(left) & near
    full = limited & (used >= left * (1 - 1e-6))
    if full.any():
        return full, "all that is available in a period is used"
    return limited, "too little is available"


def _binding(column: str, verdict: str, places: list[str], kind: str) -> str:
    return f"{column}: {verdict}{' at ' * bool(places)}{abridged(places, _SHOWN)}. Raise it, or add a {kind}."


def _lane(network: Network, lane: int) -> str:
    lanes, route = network.lanes, network.lanes.route_names[network.lanes.route[lane]]
    ends = (
        f"{quoted(network.places[lanes.origin[lane]])} to {quoted(network.places[lanes.destination[lane]])}"
    )
    return f"{ends} by {quoted(route)}" if route else ends


def single_sourcing(response: Response) -> str:
    network, short = response.scenario_model.draft.network, response.short.any(axis=(1, 2))
    whole = network.customers.single_source
    names = [
        network.customers.names[c] for c in np.flatnonzero(short & whole if (short & whole).any() else whole)
    ]
    return (
        "customers, single_source: the demand would fit if it could be split, but whole customers cannot "
        f"be packed into the sites and lanes. Turn single_source off for some, such as {listed(names, 3)}."
    )


def hits(response: Response) -> str:
    network, scenario = response.scenario_model.draft.network, response.scenario_model.draft.scenario
    near = _upstream(response)
    sites = [quoted(network.sites.names[hit.site]) for hit in scenario.site_hits if near[hit.site]]
    lanes = [i for hit in scenario.lane_hits for i in hit.lanes if near[network.lanes.destination[i]]]
    struck = list(dict.fromkeys(sites + [f"the lane {_lane(network, lane)}" for lane in lanes]))
    return (
        f"The demand could be served but for the hits on {abridged(struck, _SHOWN) or 'the network'}. "
        "Add a site or a lane out of their reach, an option with protection, or reserves."
    )
