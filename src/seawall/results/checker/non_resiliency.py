"""The second objective, and its limit."""

from seawall.results.checker.findings import exceeds, figure
from seawall.results.checker.plans import Plans
from seawall.results.checker.summary import Summary


def check_non_resiliency(plans: Plans, summary: Summary) -> None:
    """The warm-up adds nothing, and normal operation counts only if it has some probability."""
    sites = plans.network.sites
    flows = plans.rows["flows"]
    first_counted = 0 if plans.probability[0] > 0 else 1
    flows = flows.where((flows.at["scenario"] >= first_counted) & (flows.at["period"] >= 0))
    used = plans.cells("scenario period lane", flows.at)

    inflows = flows.where(flows.at["destination"] < len(sites))
    leaving = flows.at | {"site": flows.at["origin"]}
    entering = inflows.at | {"site": inflows.at["destination"]}
    cells = plans.cells("scenario site", leaving, entering)
    through = cells.sum(leaving, flows["quantity"]) + cells.sum(entering, inflows["quantity"])
    over = exceeds(through, sites.critical_flow[cells.at["site"]])
    parts = {
        "sites": float(sites.complexity[plans.choice.sites].sum()),
        "lanes": float(plans.data("transport.complexity", used.at).sum()),
        "critical": float(sites.criticality[sorted(set(cells.at["site"][over].tolist()))].sum()),
    }
    for name, value in parts.items():
        summary.compare(f"non_resiliency_parts.{name}", value)
    whole = sum(parts.values())
    limit = plans.network.settings.max_non_resiliency
    summary.compare("non_resiliency", whole)
    if limit is not None and exceeds(whole, limit):
        plans.found.add("max_non_resiliency", f"non-resiliency is {figure(whole)}, above {figure(limit)}.")
