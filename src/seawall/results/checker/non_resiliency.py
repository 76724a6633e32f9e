"""The second objective, and its limit."""

from seawall.results.checker.cells import select
from seawall.results.checker.findings import exceeds, figure
from seawall.results.checker.plans import Plans
from seawall.results.checker.summary import Summary


def check_non_resiliency(plans: Plans, summary: Summary) -> None:
    sites, flows, receipts = plans.network.sites, plans.rows["flows"], plans.receipts
    first = 0 if plans.probability[0] > 0 else 1
    used = plans.cells("scenario period lane", select(flows.at, flows.at["scenario"] >= first))

    cells = plans.cells("scenario site", plans.shipments, receipts.at)
    through = cells.sum(plans.shipments, flows["quantity"]) + cells.sum(receipts.at, receipts["quantity"])
    over = exceeds(through, sites.critical_flow[cells.at["site"]]) & (cells.at["scenario"] >= first)
    parts = {
        "sites": float(sites.complexity[plans.choice.sites].sum()),
        "lanes": float(plans.data("transport.complexity", used.at).sum()),
        "critical": float(sites.criticality[sorted(set(cells.at["site"][over].tolist()))].sum()),
    }
    for name, value in parts.items():
        summary.compare(f"non_resiliency_parts.{name}", value)
    whole, limit = sum(parts.values()), plans.network.settings.max_non_resiliency
    summary.compare("non_resiliency", whole)
    if limit is not None and exceeds(whole, limit):
        plans.found.add("max_non_resiliency", f"non-resiliency is {figure(whole)}, above {figure(limit)}.")
