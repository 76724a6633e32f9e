"""The design's non-resiliency, in its three parts."""

import numpy as np

from seawall import text as words
from seawall.report.blocks import Chart, Section
from seawall.report.charts import NAVY, axis, bar, bar_chart
from seawall.report.subject import Subject

_PARTS = {"sites": "Open sites", "lanes": "Lanes in use", "critical": "Critical sites"}
_CAPTION = (
    "The score adds the complexity of each open site, that of each lane in each period and scenario in "
    "which it is used, and the criticality of each site whose throughput exceeds its critical flow."
)


def non_resiliency_section(subject: Subject) -> Section | None:
    """Only for a network that speaks of it. Elsewhere it would be a bare count of sites and lanes."""
    network, limit = subject.network, subject.settings.max_non_resiliency
    parts = subject.summary["non_resiliency_parts"]
    weights = (network.sites.complexity, network.operations.transport.complexity)
    weighed = any(((weight != 0) & (weight != 1)).any() for weight in weights)
    weighed = weighed or bool(np.isfinite(network.sites.critical_flow).any())
    if limit is None and not (weighed and parts["lanes"] + parts["critical"]):
        return None
    names = list(_PARTS.values())
    values = [parts[part] for part in _PARTS]
    labels = [words.amount(value) for value in values]
    figure = bar_chart(names, [bar("Score", names, values, NAVY)], labels, axis("Score"))
    against = "" if limit is None else f", against a limit of {words.amount(limit)}"
    lead = f"The design scores {words.amount(subject.summary['non_resiliency'])}{against}. Lower is better."
    chart = Chart("non_resiliency", "", figure, _CAPTION)
    return Section("non_resiliency", "Non-resiliency", lead, blocks=[chart])
