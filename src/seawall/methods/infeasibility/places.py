"""Putting into words where demand goes short, and at which sites and lanes a rule binds."""

import numpy as np

from seawall.formulation.arcs import lane_capacities
from seawall.formulation.site_states import capacity_factors
from seawall.methods.infeasibility.shortage import ElasticPlan, Shortage
from seawall.network.model import Bools, Floats, Network, Scenario
from seawall.text import abridged, listed, quoted

CAPACITY_KINDS = {"capacity": "outbound", "inbound_capacity": "inbound", "storage_capacity": "storage"}
"""What each column of the tables limits."""

# A message names only so many things, so that it can be read at a glance.
_PLACES_SHOWN = 5
_SHORTAGES_SHOWN = 3
_CUSTOMERS_SHOWN = 3

_TOLERANCE = 1e-6
"""This allows for the solver's tolerances in telling whether a state is taken or a capacity is reached."""
_NO_DECIMALS_FROM = 1e6
"""Larger amounts are written out in full, since seven significant digits would soon need an exponent."""


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= _NO_DECIMALS_FROM else f"{value:,.7g}"


def describe_shortage(shortage: Shortage) -> str:
    """Say how much goes short, in which scenario, and for whom."""
    trial = shortage.trial
    plan = shortage.worst_plan
    total = f"at least {amount(shortage.total)} units"
    future = when(trial.network, plan.scenario)
    if len(trial.scenarios) == 1:
        cause = "whatever the design" if trial.design is None else "with this design"
        return (
            f"Demand that must be served is short by {total} {future}, {cause}. "
            f"One best plan lacks {_largest_shortages(plan)}."
        )
    shared = " and normal plan" if plan.scenario_model.first_stage.coupled else ""
    names = listed(scenario.name for scenario in trial.scenarios)
    return (
        f"Each scenario can be served, but no one design{shared} serves all of {names}: {total} go short. "
        f"One best plan lacks {_largest_shortages(plan)} {future}."
    )


def full_sites(table: str, column: str, plan: ElasticPlan) -> str:
    """Name the sites at which a column of the table "options", "limits" or "supply" binds."""
    network = plan.network
    used, available = _site_usage(table, column, plan)
    relevant = _upstream_of_shortage(plan)[: len(available), None, None]
    binding, verdict = _binding_limits(used, available, relevant)
    places = []
    for site, product in np.argwhere(binding.any(axis=2)).tolist():
        place = quoted(network.sites.names[site])
        if table != "options" and network.products[product]:
            place += f" for {quoted(network.products[product])}"
        least = available[site, product][binding[site, product]].min()
        places.append(f"{place} ({amount(least)})")
    source = _tables_that_give(network, column) if table == "options" else table
    return _capacity_message(f"{source}, {column}", verdict, places, "site")


def full_lanes(plan: ElasticPlan) -> str:
    """Name the lanes whose capacity binds."""
    model = plan.scenario_model
    available = model.by_group(lane_capacities(plan.scenario))
    used = np.zeros(available.shape)
    np.add.at(used, (model.arcs.lane, model.arcs.departs), plan.quantities(model.flows) * model.arcs.measure)
    relevant = _upstream_of_shortage(plan)[plan.network.lanes.destination, None]
    binding, verdict = _binding_limits(used, available, relevant)
    places = [
        f"{_lane_name(plan.network, lane)} ({amount(available[lane][binding[lane]].min())})"
        for lane in np.flatnonzero(binding.any(axis=1)).tolist()
    ]
    return _capacity_message("lanes, capacity", verdict, places, "lane")


def single_sourcing(plan: ElasticPlan) -> str:
    """Name the single-sourced customers who go short, or any of them if only others do."""
    customers = plan.network.customers
    blamed = customers.single_source & plan.short.any(axis=(1, 2))
    if not blamed.any():
        blamed = customers.single_source
    names = listed([customers.names[customer] for customer in np.flatnonzero(blamed)], _CUSTOMERS_SHOWN)
    return (
        "customers, single_source: the demand would fit if it could be split, but whole customers cannot "
        f"be packed into the sites and lanes. Turn single_source off for some, such as {names}."
    )


def hits(plan: ElasticPlan) -> str:
    """Name the disrupted sites and lanes that bear on the shortage."""
    network = plan.network
    relevant = _upstream_of_shortage(plan)
    struck = [quoted(network.sites.names[hit.site]) for hit in plan.scenario.site_hits if relevant[hit.site]]
    for hit in plan.scenario.lane_hits:
        lanes = [lane for lane in hit.lanes if relevant[network.lanes.destination[lane]]]
        struck += [f"the lane {_lane_name(network, lane)}" for lane in lanes]
    names = abridged(list(dict.fromkeys(struck)), _PLACES_SHOWN) or "the network"
    return (
        f"The demand could be served but for the hits on {names}. "
        "Add a site or a lane out of their reach, an option with protection, or reserves."
    )


def when(network: Network, scenario: Scenario) -> str:
    if scenario.normal:
        return "in normal operation"
    if network.settings.max_failures:
        sites = [network.sites.names[hit.site] for hit in scenario.site_hits]
        verb = "fails" if len(sites) == 1 else "fail together"
        return f"when {listed(sites)} {verb}"
    return f"in scenario {quoted(scenario.name)}"


def _largest_shortages(plan: ElasticPlan) -> str:
    """List the largest shortages by product and period, each with its customers."""
    network = plan.network
    short = plan.short
    totals = short.sum(axis=0)
    cells = sorted(np.argwhere(totals > 0).tolist(), key=lambda cell: -totals[cell[0], cell[1]])
    parts = []
    for product, period in cells[:_SHORTAGES_SHOWN]:
        what = f" of {quoted(network.products[product])}" if network.products[product] else ""
        in_period = f" in period {period + 1}" if network.periods > 1 else ""
        customers = np.flatnonzero(short[:, product, period])
        who = listed([network.customers.names[customer] for customer in customers], _CUSTOMERS_SHOWN)
        parts.append(f"{amount(totals[product, period])}{what}{in_period} at {who}")
    if len(cells) > _SHORTAGES_SHOWN:
        parts.append(f"and {len(cells) - _SHORTAGES_SHOWN:,} more like these")
    return "; ".join(parts)


def _upstream_of_shortage(plan: ElasticPlan) -> Bools:
    """Whether goods from each place could reach a customer who is short, or relieve a site whose goods can.

    These are the places from which the residual network has a path to the shortage.
    """
    lanes = plan.network.lanes
    model = plan.scenario_model
    carries = plan.quantities(model.flows) > 0
    reached = np.concatenate([np.zeros(len(plan.network.sites), bool), plan.short.any(axis=(1, 2))])
    while True:
        before = np.count_nonzero(reached)
        reached[lanes.origin[reached[lanes.destination]]] = True
        reached[model.arcs.destination[carries & reached[model.arcs.origin]]] = True
        if np.count_nonzero(reached) == before:
            return reached


def _site_usage(table: str, column: str, plan: ElasticPlan) -> tuple[Floats, Floats]:
    """What is used of a capacity and what is available, by (site, product, group of periods).

    An option's capacity is for all products together, so for "options" the second axis has length one.
    """
    model = plan.scenario_model
    states = model.states
    kind = "supply" if table == "supply" else CAPACITY_KINDS[column]
    variables = {
        "outbound": model.outflows,
        "inbound": model.inflows,
        "storage": model.stock,
        "supply": model.supply,
    }[kind]
    used = model.total(variables._replace(most=plan.quantities(variables)))
    if kind == "inbound":
        used -= model.total(model.refused._replace(most=plan.quantities(model.refused)))

    site_of_state = model.first_stage.site[states.choice]
    by_product = table != "options"
    if by_product:
        limits = model.operations.supply if kind == "supply" else plan.network.limits
        nominal = model.by_group(getattr(limits, column))[site_of_state]
    else:
        used = (used * plan.network.sites.measure[:, :, None]).sum(axis=1, keepdims=True)
        nominal = getattr(plan.network.options, column)[model.first_stage.options[states.choice], None, None]

    factor = model.factor_by_group(
        capacity_factors(model.first_stage, plan.scenario, states, kind, by_product)
    )
    state_value = plan.values[model.state_column]
    share = factor * np.where(state_value > _TOLERANCE, state_value, 0.0)[:, None, None]
    available = np.zeros(used.shape)
    # A nominal capacity may be infinite, and no share of it must count as none.
    np.add.at(available, site_of_state, share * np.where(share > 0, nominal, 0.0))
    return used, available


def _binding_limits(used: Floats, available: Floats, relevant: Bools) -> tuple[Bools, str]:
    """The relevant limits that are reached, and what to say of them.

    Where single-sourced customers do not fit, no limit need be reached. Then all relevant ones are blamed.
    """
    limited = (available > 0) & np.isfinite(available) & relevant
    full = limited & (used >= available * (1 - _TOLERANCE))
    if full.any():
        return full, "all that is available in a period is used"
    return limited, "too little is available"


def _capacity_message(column: str, verdict: str, places: list[str], kind_of_place: str) -> str:
    where = f" at {abridged(places, _PLACES_SHOWN)}" if places else ""
    return f"{column}: {verdict}{where}. Raise it, or add a {kind_of_place}."


def _tables_that_give(network: Network, column: str) -> str:
    """The user may have given an option's capacity in the table of sites, that of options, or both."""
    tables = network.source_tables
    names = [name for name in ("sites", "options") if name in tables and tables[name][column].notna().any()]
    return " and ".join(names)


def _lane_name(network: Network, lane: int) -> str:
    lanes = network.lanes
    origin = quoted(network.places[lanes.origin[lane]])
    destination = quoted(network.places[lanes.destination[lane]])
    route = lanes.route_names[lanes.route[lane]]
    return f"{origin} to {destination} by {quoted(route)}" if route else f"{origin} to {destination}"
