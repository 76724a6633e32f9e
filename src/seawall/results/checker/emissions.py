"""CO2: what normal operation emits, and the limit on it."""

from seawall.results.checker.findings import exceeds, figure
from seawall.results.checker.plans import Plans
from seawall.results.checker.summary import Summary


def check_emissions(plans: Plans, summary: Summary) -> None:
    """Transport and supply emit, also in the warm-up."""
    emitted = plans.weighted("flows", "transport.co2") + plans.weighted("supply", "supply.co2")
    normal = float(emitted[0])
    limit = plans.network.settings.max_co2
    if "co2" in summary.values:
        summary.compare("co2", normal)
    if limit is not None and exceeds(normal, limit):
        plans.found.add("max_co2", f"normal operation emits {figure(normal)}, above {figure(limit)}.")
